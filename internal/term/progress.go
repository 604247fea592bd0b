package term

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rolebook/rolebook/internal/text"
)

const (
	progressDelay   = 300 * time.Millisecond // quick work shows nothing
	progressRefresh = 100 * time.Millisecond
	barWidth        = 24
)

// Progress shows on stderr how far long work has come. It is safe for concurrent use.
type Progress struct {
	label  string
	total  int64
	count  atomic.Int64
	finish func()
}

// Progress starts a bar, or a counter if total is 0. Call Done before printing anything else to the terminal.
func (s *Streams) Progress(label string, total int) *Progress {
	p := &Progress{label: text.Printable(label), total: int64(total), finish: func() {}}
	if takesEscapes(s.Err) {
		stop := make(chan struct{})
		var drawing sync.WaitGroup
		drawing.Go(func() { p.show(s.Err, stop) })
		p.finish = sync.OnceFunc(func() {
			close(stop)
			drawing.Wait()
		})
	}
	return p
}

// Add counts n more items as done.
func (p *Progress) Add(n int) { p.count.Add(int64(n)) }

// Done erases the line. It may be called more than once.
func (p *Progress) Done() { p.finish() }

func (p *Progress) show(w io.Writer, stop <-chan struct{}) {
	const eraseRest = "\x1b[K"
	select {
	case <-stop:
		return
	case <-time.After(progressDelay):
	}
	for {
		fmt.Fprint(w, "\r", p.line(widthOf(w)-1), eraseRest)
		select {
		case <-stop:
			fmt.Fprint(w, "\r", eraseRest)
			return
		case <-time.After(progressRefresh):
		}
	}
}

// line never exceeds width, since a line that wrapped could not be drawn over.
func (p *Progress) line(width int) string {
	count := p.count.Load()
	line := fmt.Sprintf("%s  %d", p.label, count)
	if p.total > 0 {
		line += fmt.Sprintf("/%d", p.total)
		if displayWidth(line)+gutter+barWidth <= width {
			filled := int(max(0, min(count, p.total)) * barWidth / p.total)
			line += "  " + strings.Repeat("█", filled) + strings.Repeat("░", barWidth-filled)
		}
	}
	return line[:fittingPrefix(line, width)]
}
