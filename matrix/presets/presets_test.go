package presets_test

import (
	"encoding/csv"
	"os"
	"testing"

	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func TestEveryCellSurvivesCompilingAndLoading(t *testing.T) {
	for _, name := range presets.Names() {
		t.Run(name, func(t *testing.T) {
			source, _ := presets.Source(name)
			parsed, err := matrix.Parse(source)
			if err != nil {
				t.Fatal(err)
			}
			compiled, err := parsed.MarshalBinary()
			if err != nil {
				t.Fatal(err)
			}
			var loaded matrix.Policy
			if err := loaded.UnmarshalBinary(compiled); err != nil {
				t.Fatal(err)
			}
			file, err := os.Open("../../fixtures/matrices/" + name + ".csv")
			if err != nil {
				t.Fatal(err)
			}
			defer file.Close()
			rows, err := csv.NewReader(file).ReadAll()
			if err != nil || len(rows)-1 != len(parsed.Permissions) {
				t.Fatalf("%d rows for %d permissions: %v", len(rows)-1, len(parsed.Permissions), err)
			}
			for _, row := range rows[1:] {
				for i, column := range rows[0][3:] {
					for _, policy := range []*matrix.Policy{parsed, &loaded} {
						if got := policy.Cell(column, row[1]).String(); got != row[3+i] {
							t.Errorf("%s, %s: got %s, want %s", column, row[1], got, row[3+i])
						}
					}
				}
			}
		})
	}
}
