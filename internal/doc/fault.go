package doc

import (
	"cmp"
	"strconv"

	"github.com/rolebook/rolebook/internal/fault"
)

// Place names a line of a file, or with line 0 the file.
func Place(file string, line int) string {
	if line == 0 {
		return file
	}
	return file + " line " + strconv.Itoa(line)
}

// Fault places a problem in a file. The cure that follows its first semicolon becomes the hint, or else the one given.
func (p Problem) Fault(file, hint string) *fault.Error {
	message, cure := cutCure(p.Message)
	return fault.Inputf("%s: %s", Place(file, p.Line), message).Hintf("%s", cmp.Or(cure, hint))
}

// cutCure skips quoted values, whose semicolons are the writer's own.
func cutCure(message string) (problem, cure string) {
	quoted := false
	for i := 0; i < len(message)-1; i++ {
		switch c := message[i]; {
		case c == '\\' && quoted:
			i++
		case c == '"':
			quoted = !quoted
		case c == ';' && !quoted && message[i+1] == ' ':
			return message[:i], message[i+2:]
		}
	}
	return message, ""
}
