package main

import (
	"os"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
)

func TestMain(m *testing.M) { os.Exit(clitest.Main(m)) }
