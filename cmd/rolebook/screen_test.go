package main

import (
	"regexp"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/width"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/term/termtest"
	"github.com/rolebook/rolebook/matrix/presets"
)

// colourCode is the only escape sequence that a command without prompts has reason to write.
var colourCode = regexp.MustCompile("\x1b\\[(0|1|2|31|32|33)m")

func columnsOf(line string) (columns int) {
	for _, r := range line {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			columns += 2
		case !unicode.Is(unicode.Mn, r):
			columns++
		}
	}
	return columns
}

func expectToFit(t *testing.T, screen string) {
	t.Helper()
	for line := range strings.SplitSeq(screen, "\n") {
		if columnsOf(line) > 80 {
			t.Errorf("%q takes %d columns in:\n%s", line, columnsOf(line), screen)
			return
		}
	}
}

func TestScreensFitEightyColumns(t *testing.T) {
	for _, preset := range presets.Names() {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			sh := sampleOrg(t, "", preset)
			for _, line := range []string{"matrix show", "member list", "role list", "resource list", "page list", "plan show", "audit list", "what-can root@example.com", "access export --format table"} {
				expectToFit(t, converse(t, sh, 0, "rolebook "+line, nil).Screen())
			}
		})
	}
}

func TestExplanationOnAScreen(t *testing.T) {
	screen := converse(t, sampleOrg(t, "", "funds"), 1, "rolebook can noor@example.com yield:record pool:alpha-1", nil).Screen()
	expectToFit(t, screen)
	for _, want := range []string{"DENIED", "✓ holds operator", "✗ operator has yield:record only", "\n  rolebook page grant noor@example.com yield"} {
		if !strings.Contains(screen, want) {
			t.Errorf("want %q:\n%s", want, screen)
		}
	}
}

func TestWizardKeepsDescriptionsInTheirColumn(t *testing.T) {
	session := termtest.Start(t, clitest.New(t, "").Command("init"))
	session.Expect("enter submit")
	expectToFit(t, session.Screen())
	if got := regexp.MustCompile(`(?m)^┃ [> ] \S`).FindAllString(session.Screen(), -1); len(got) != len(presets.Names()) {
		t.Errorf("%d lines look like a choice:\n%s", len(got), session.Screen())
	}
}

func TestWideScriptsKeepColumnsStraight(t *testing.T) {
	sh := clitest.New(t, "").With("ROLEBOOK_AS=root@example.com")
	sh.Must("init", "--super-admin", "root@example.com")
	for id, name := range map[string]string{"fund:a": "東京成長株ファンド", "fund:b": "한국 펀드", "fund:c": "Cre\u0301dit", "fund:d": strings.Repeat("長い名前 ", 12) + "終"} {
		sh.Must("resource", "add", id, "--name", name)
	}
	screen := converse(t, sh, 0, "rolebook resource list", nil).Screen()
	expectToFit(t, screen)
	edges := map[int]bool{}
	for line := range strings.SplitSeq(strings.ReplaceAll(screen, "┼", "│"), "\n") {
		edges[columnsOf(line[:max(0, strings.LastIndex(line, "│"))])] = true
	}
	if len(edges) != 1 || edges[0] || strings.Count(screen, "長") != 13 {
		t.Errorf("the columns are crooked, or text is lost:\n%s", screen)
	}
}

// The terminal here answers no query, so a command that sent one would wait for it.
func TestScreensGetColourAndNothingElse(t *testing.T) {
	sh := sampleOrg(t, "", "funds")
	for line, exit := range map[string]int{"can noor@example.com yield:record pool:alpha-1": 1, "matrix show": 0, "role list": 0, "role show nobody": 2} {
		coloured := converse(t, sh, exit, "rolebook "+line, nil).Raw()
		plain := colourCode.ReplaceAllString(coloured, "")
		if plain == coloured || strings.Contains(plain, "\x1b") {
			t.Errorf("%s: want colour alone: %q", line, coloured)
		}
		for _, variable := range []string{"NO_COLOR=1", "TERM=dumb"} {
			if got := converse(t, sh.With(variable), exit, "rolebook "+line, nil).Raw(); got != plain {
				t.Errorf("%s %s: got %q, want %q", variable, line, got, plain)
			}
		}
		if piped := sh.Expect(exit, strings.Fields(line)...); strings.ContainsAny(piped.Out+piped.Err, "\x1b│─") {
			t.Errorf("%s: a pipe got %q", line, piped.Out+piped.Err)
		}
	}
}

func TestPromptsHonourNoColor(t *testing.T) {
	sh := sampleOrg(t, "", "funds").With("NO_COLOR=1", "ROLEBOOK_AS=ines@example.com")
	colour := regexp.MustCompile("\x1b\\[([0-9]+;)*([349][0-8]|10[0-7])[;:m]")
	for line, shown := range map[string]string{"member remove noor@example.com": "[No]", "page grant noor@example.com": "[•] deposits"} {
		if raw := converse(t, sh, 130, "rolebook "+line, dialogue{shown, termtest.CtrlC}).Raw(); colour.MatchString(raw) {
			t.Errorf("%s: %q", line, raw)
		}
	}
}

// unruly would retitle the window, clear the screen, overwrite its line and turn text around. The file that holds it is YAML.
const (
	unruly    = "x\x1b]0;title\a\x1b[2J\u009b2J\r\b\x7f\u202ey"
	unrulyOrg = `super_admin: root@example.com
policy:
  version: 1
  name: p
  description: TEXT
  top_role: boss
  resources: {fund: {registered: true}}
  permissions: [{name: "funds:view", section: TEXT, description: TEXT}]
  roles:
    - {name: boss, level: 2, allow: {"*": yes}}
    - {name: clerk, level: 1, title: TEXT, description: TEXT, scope: {types: [fund], mode: required, max: 1}, allow: {"funds:view": "scoped:fund"}}
resources: [{id: "fund:a", name: TEXT, description: TEXT, attrs: {note: TEXT}}]
members: [{email: ana@example.com, name: TEXT, attrs: {note: TEXT}, roles: [{role: clerk, scope: ["fund:a"]}]}]
`
)

func unrulyShell(t *testing.T) *clitest.Shell {
	sh := clitest.New(t, "").With("NO_COLOR=1", "ROLEBOOK_AS=root@example.com", "TEXT="+unruly)
	sh.Must("apply", sh.Write("org.yaml", strings.ReplaceAll(unrulyOrg, "TEXT", `"x\e]0;title\a\e[2J\u009b2J\r\b\x7f\u202ey"`)), "--reason", unruly)
	return sh
}

func expectInert(t *testing.T, line, raw string) {
	t.Helper()
	shown := strings.ReplaceAll(raw, "\r\n", "\n")
	if at := strings.IndexFunc(shown, func(r rune) bool { return r != '\n' && unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }); at >= 0 || !strings.Contains(shown, "title") {
		t.Errorf("%s: the text is missing, or reached the terminal at byte %d: %q", line, at, shown)
	}
}

func TestControlCharactersNeverReachATerminal(t *testing.T) {
	sh := unrulyShell(t)
	const one, list = "table json csv", "table json csv md"
	for line, formats := range map[string]string{
		"member list": list, "resource list": list, "audit list": list, "audit export": list, "access export": "json csv md", "matrix export": list + " html",
		"member show ana@example.com": one, "role show clerk": "table json",
		"dump": "yaml json", "policy export": "yaml json", "report": "html",
	} {
		for format := range strings.FieldsSeq(formats) {
			line := "rolebook " + line + " --format " + format
			expectInert(t, line, converse(t, sh, 0, line, nil).Raw())
		}
	}
	for format := range strings.FieldsSeq(one) {
		line := `rolebook can "$TEXT" funds:view fund:a --format ` + format
		expectInert(t, line, converse(t, sh, 1, line, nil).Raw())
	}
	sh.Write("roles.csv", "Permission,Admin\nRead,\""+unruly+"\"\n")
	for _, line := range []string{`"$TEXT"`, `status "--$TEXT"`, `member show "$TEXT"`, `role show "no $TEXT"`, `apply "$TEXT"`, "matrix import roles.csv --no-input"} {
		expectInert(t, line, converse(t, sh, 2, "rolebook "+line, nil).Raw())
	}
}

func TestControlCharactersNeverReachAPrompt(t *testing.T) {
	raw := converse(t, unrulyShell(t), 0, `rolebook invite bo@example.com --name "$TEXT"`, dialogue{`clerk  x\x1b]0;title`, "/clerk" + keyEnter, `fund:a  x\x1b]0;title`, keyEnter}).Raw()
	for _, part := range []string{"\x1b]0;", "\u009b", "\x7f", "\u202e"} {
		if strings.Contains(raw, part) {
			t.Errorf("%q reached the terminal: %q", part, raw)
		}
	}
}
