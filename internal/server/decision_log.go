package server

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
)

const (
	flushEvery = 250 * time.Millisecond
	maxQueued  = 50_000
	// rowsAtOnce keeps each transaction short, since on SQLite it holds up every other writer.
	rowsAtOnce = 2000
)

// decisionLog writes decisions off the request path. It drops and counts what it can't keep up with, rather than
// slow a decision down.
type decisionLog struct {
	book      *book.Book
	logger    *slog.Logger
	mode      string
	retention time.Duration
	prefix    string // of ids, to tell them from other servers'

	mutex  sync.Mutex
	queued []store.Decision
	serial uint64

	written, dropped atomic.Uint64
}

func newDecisionLog(b *book.Book, config Config, logger *slog.Logger) (*decisionLog, error) {
	l := &decisionLog{book: b, logger: logger, mode: cmp.Or(config.DecisionLog, "all"), retention: cmp.Or(config.Retention, DefaultRetention), prefix: rand.Text()[:10]}
	if !slices.Contains([]string{"all", "denied", "off"}, l.mode) {
		return nil, fault.Inputf("decisions.log is %q", text.Clip(l.mode)).Hintf("set it to all, denied or off")
	}
	return l, nil
}

func (l *decisionLog) keeps(allowed bool) bool {
	return l.mode == "all" || l.mode == "denied" && !allowed
}

func (l *decisionLog) add(source string, d store.Decision) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.queued) >= maxQueued {
		l.dropped.Add(1)
		return
	}
	l.serial++
	d.Source, d.ID = source, l.prefix+strconv.FormatUint(l.serial, 36)
	l.queued = append(l.queued, d)
}

// run writes until the context ends, and then once more.
func (l *decisionLog) run(ctx context.Context) {
	ticker := time.NewTicker(flushEvery)
	defer ticker.Stop()
	var unwritten []store.Decision
	var swept time.Time
	var reported uint64
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			last, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
			defer cancel()
			l.dropped.Add(uint64(len(l.write(last, append(unwritten, l.take()...)))))
			l.reportDropped(reported)
			return
		}
		if len(unwritten) == 0 {
			unwritten = l.take()
		}
		unwritten = l.write(ctx, unwritten)
		if now := l.book.Now(); now.Sub(swept).Abs() >= time.Minute {
			swept, reported = now, l.reportDropped(reported)
			l.sweep(ctx, now)
		}
	}
}

func (l *decisionLog) take() (taken []store.Decision) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	taken, l.queued = l.queued, make([]store.Decision, 0, len(l.queued))
	return taken
}

// write returns what the store did not take. Trying that again is safe, since a row that is there is left out.
func (l *decisionLog) write(ctx context.Context, decisions []store.Decision) []store.Decision {
	for len(decisions) > 0 {
		some := decisions[:min(len(decisions), rowsAtOnce)]
		if l.record(ctx, some) != nil {
			return decisions
		}
		if decisions = decisions[len(some):]; len(decisions) > 0 {
			time.Sleep(5 * time.Millisecond) // a turn for the writers that wait
		}
	}
	return nil
}

func (l *decisionLog) record(ctx context.Context, decisions []store.Decision) error {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	err := l.book.Store().RecordDecisions(ctx, decisions)
	if err == nil {
		l.written.Add(uint64(len(decisions)))
	}
	return err
}

func (l *decisionLog) reportDropped(before uint64) uint64 {
	dropped := l.dropped.Load()
	if dropped > before {
		l.logger.Warn("decisions were left out of the decision log", "count", dropped-before)
	}
	return dropped
}

func (l *decisionLog) sweep(ctx context.Context, now time.Time) {
	if err := l.book.Store().ForgetDecisions(ctx, now.Add(-l.retention)); err != nil && ctx.Err() == nil {
		l.logger.Warn("old decisions could not be removed", "error", err)
	}
}
