package book_test

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/testdb"
)

// atOnce runs work on n stores of their own, as n processes would, and returns their errors.
func atOnce(t *testing.T, db string, n int, work func(i int, o tenant) error) []error {
	errs, start := make([]error, n), make(chan struct{})
	var group sync.WaitGroup
	for i := range n {
		o := openStore(t, db)
		group.Go(func() {
			defer o.book.Store().Close()
			<-start
			errs[i] = work(i, o)
		})
	}
	close(start)
	group.Wait()
	return errs
}

func successes(t *testing.T, errs []error) (n int) {
	t.Helper()
	for _, err := range errs {
		if err == nil {
			n++
		} else if !fault.Is(err, fault.Refused) {
			t.Errorf("neither done nor refused: %v", err)
		}
	}
	return n
}

func TestEightInitsMakeOneSuperAdmin(t *testing.T) {
	for addresses, want := range map[int]int{1: 8, 8: 1} {
		testdb.Each(t, func(t *testing.T, db string) {
			policy := policyOf(t, "funds")
			errs := atOnce(t, db, 8, func(i int, o tenant) error {
				_, err := o.book.Init(t.Context(), book.Caller{}, book.Founding{Policy: policy, SuperAdmin: at(fmt.Sprint("root", i%addresses))})
				return err
			})
			same(t, "successes", successes(t, errs), want)
			o := openStore(t, db)
			same(t, "members", len(list(o, "", allMembers)), 1)
			o.verify()
		})
	}
}

func TestTwentyChangesAtOnceAllSucceed(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		head := o.head()
		errs := atOnce(t, o.db, 20, func(i int, o tenant) error {
			_, err := o.try("root", add(fmt.Sprint("m", i), "operator"))
			return err
		})
		if err := errors.Join(errs...); err != nil {
			t.Error(err)
		}
		same(t, "members and entries", []int64{int64(len(list(o, "", allMembers))), o.head()}, []int64{21, head + 20})
		o.verify()
	})
}

func TestSimultaneousChangesKeepAnOwner(t *testing.T) {
	onBoth(t, "advisory", func(t *testing.T, o tenant) {
		owners := []string{"root", "a", "b", "c", "d", "e"}
		for _, name := range owners[1:] {
			o.do("root", add(name, "owner"))
		}
		errs := atOnce(t, o.db, len(owners), func(i int, o tenant) error {
			_, err := o.try(owners[i], []book.Change{unassign(owners[i], "owner"), deactivate(owners[i]), remove(owners[i])}[i%3])
			return err
		})
		same(t, "successes", successes(t, errs), len(owners)-1)
		same(t, "owners", get(o, "", (*book.Reader).Counts).Holders["owner"], 1)
		o.verify()
	})
}

func TestCodeWorksOnceWhenUsedAtOnce(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		code := o.code("root", invite("ada", "admin"))
		errs := atOnce(t, o.db, 6, func(_ int, o tenant) error {
			_, err := o.try("", accept("ada", code))
			return err
		})
		same(t, "successes", successes(t, errs), 1)
	})
}

func TestBackupWhileOthersWrite(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		var backups [4]bytes.Buffer
		errs := atOnce(t, o.db, 3, func(i int, o tenant) (err error) {
			for n := 0; n < len(backups) && err == nil && i == 0; n++ {
				_, err = o.book.Backup(t.Context(), book.Caller{}, &backups[n])
			}
			for n := 0; n < 20 && err == nil && i > 0; n++ {
				_, err = o.try("root", add(fmt.Sprint("m", i, "-", n), "operator"))
			}
			return err
		})
		same(t, "successes", successes(t, errs), 3)
		for i := range backups {
			restored := openStore(t, testdb.SQLite(t))
			same(t, "findings", ok(restored.book.Store().Restore(t.Context(), &backups[i], false))(t), nil)
		}
	})
}

func TestReaderKeepsItsSnapshotAndBlocksNoWriter(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		before := o.snapshot()
		same(t, "state", get(o, "", func(r *book.Reader) (string, error) {
			o.do("root", add("ada", "admin"), put("fund:a"))
			return snapshotOf(r)
		}), before)
	})
}
