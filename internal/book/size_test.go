package book_test

import (
	"fmt"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/matrix"
)

func operators(n int, pages ...string) (file book.Declare) {
	for i := range n {
		file.Members = append(file.Members, book.MemberSpec{Email: at(fmt.Sprint("m", i)), Roles: []book.RoleSpec{{Role: "operator"}}, Pages: pages})
	}
	return file
}

// The size passes a page of a list, and the point from which rows are written in bulk.
func TestLargeOrg(t *testing.T) {
	const size = 2100
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		allocations := func() float64 {
			return testing.AllocsPerRun(5, func() { ok(o.book.Can(t.Context(), o.caller(""), question("m0 kyc:view"), true))(t) })
		}
		o.do("root", operators(1, "kyc"))
		small := allocations()
		o.do("root", operators(size, "pools"), operators(size, "kyc"))
		if large := allocations(); large > 2*small {
			t.Errorf("a question allocates %.0f times in a large org, and %.0f in a small one", large, small)
		}
		o.expect(matrix.PageRequired, "m2099 pools:edit")
		holders := get(o, "", func(r *book.Reader) ([]book.Holder, error) {
			return book.Collect(r.WhoCan(book.Ask{Permission: "kyc:view"}, ""))
		})
		same(t, "holders and entries", []int{len(holders), len(o.audit("", book.AuditFilter{}, 0))}, []int64{size + 1, o.head()})
		o.verify()
	})
}

// BenchmarkCan should take the same time at every size.
func BenchmarkCan(b *testing.B) {
	for _, kind := range []struct {
		name string
		open func(testing.TB) string
	}{{"sqlite", testdb.SQLite}, {"postgres", testdb.Postgres}} {
		b.Run(kind.name, func(b *testing.B) {
			o := openStore(b, kind.open(b)).found(b, "acme", "funds")
			for _, size := range []int{10, 1000, 20_000} {
				o.do("root", operators(size, "kyc"))
				for _, c := range [][2]string{{"allowed", "m7 kyc:view"}, {"remedied", "m7 pools:edit"}} {
					b.Run(fmt.Sprintf("%s/%d", c[0], size), func(b *testing.B) {
						b.ReportAllocs()
						for b.Loop() {
							o.can(c[1])
						}
					})
				}
			}
		})
	}
}
