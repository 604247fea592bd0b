package term

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

func TestEveryPresetFitsEightyColumns(t *testing.T) {
	for _, preset := range []string{"advisory", "campus", "funds", "modules", "trading"} {
		t.Run(preset, func(t *testing.T) {
			rows, err := readMatrix(preset)
			if err != nil {
				t.Fatal(err)
			}
			screen := finish(t, start(t, preset), 0)
			for line := range strings.SplitSeq(screen, "\n") {
				if displayWidth(line) > 80 {
					t.Errorf("too wide: %s", line)
				}
			}
			legend := newLegend(rows[1:])
			for _, row := range rows[1:] {
				var want []string
				for _, cell := range row[firstRoleColumn:] {
					want = append(want, legend.mark(cell))
				}
				if got := marksOf(screen, row[permissionColumn]); !slices.Equal(got, want) {
					t.Errorf("%s shows %q, want %q", row[permissionColumn], got, want)
				}
			}
		})
	}
}

// marksOf gathers a permission's marks from every block.
func marksOf(screen, permission string) (marks []string) {
	for line := range strings.Lines(screen) {
		if rest, ok := strings.CutPrefix(line, indent+permission+" "); ok {
			marks = append(marks, strings.Fields(rest)...)
		}
	}
	return marks
}

func sampleMatrix() ([]string, [][]string) {
	return []string{"section", "permission", "description", "admin", "plan:pro"}, [][]string{
		{"Funds", "fund:view", "See a fund", "yes", "page:funds|own"},
		{"Funds", "fund:close", "Close a fund", "page:risk+quorum:2", "no"},
	}
}

func TestMatrixExplainsEveryMark(t *testing.T) {
	header, rows := sampleMatrix()
	var out bytes.Buffer
	(&matrixView{header: header, rows: rows}).drawMarked(&out, 80)
	wantText(t, out.String(),
		"                     plan:",
		"permission    admin   pro",
		"──────────────────────────",
		"Funds",
		"  fund:view     ✓    P1|O",
		"  fund:close  P2+Q     ·",
		"",
		"✓    yes",
		"·    no",
		"O    own, only on what the member owns",
		"P1   page:funds, only with that page",
		"P2   page:risk, only with that page",
		"Q    quorum:2, only when 2 members act together",
		"+ |  a+b needs both, a|b either")
}

func TestMatrixInAPipeUsesWords(t *testing.T) {
	header, rows := sampleMatrix()
	var out bytes.Buffer
	if err := new(Streams).Matrix(&out, header, slices.Values(rows)); err != nil {
		t.Fatal(err)
	}
	wantText(t, out.String(),
		"permission    admin               plan:pro",
		"Funds",
		"  fund:view   yes                 page:funds|own",
		"  fund:close  page:risk+quorum:2  no")
}
