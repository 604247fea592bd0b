package book_test

import (
	"os"
	"testing"

	"github.com/rolebook/rolebook/internal/testdb"
)

func TestMain(m *testing.M) { os.Exit(testdb.Main(m)) }
