package matrix

import (
	"slices"
	"testing"
)

func TestSearchAgreesWithTheLibrary(t *testing.T) {
	var rows []int32
	for size := range int32(70) {
		for row := int32(-1); row <= 2*size+1; row++ {
			want, wantFound := slices.BinarySearch(rows, row)
			if i, found := search(rows, row); found != wantFound || found && i != want {
				t.Fatalf("search(%v, %d) = %d, %t", rows, row, i, found)
			}
		}
		rows = append(rows, 2*size)
	}
}
