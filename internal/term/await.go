package term

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"runtime/debug"
	"time"
)

// Await returns what work does, unless ctx ends first. Work then goes on unheeded, so it must leave nothing to undo.
func Await[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var value, none T
	var err error
	bug := make(chan any, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				bug <- fmt.Sprintf("%v\n%s", cause, debug.Stack())
			}
			close(bug)
		}()
		value, err = work()
	}()
	select {
	case cause := <-bug:
		if cause != nil {
			panic(cause) // where the caller can recover it
		}
		return value, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// WriteOut sends what write produces to stdout. Soon after ctx ends, it stops waiting for a pipe that nobody reads.
func (s *Streams) WriteOut(ctx context.Context, write func(io.Writer) error) error {
	out := &patientWriter{ctx: ctx, to: s.Out}
	err := write(out)
	if out.err != nil {
		return out.err // whatever write made of it
	}
	return err
}

type patientWriter struct {
	ctx context.Context
	to  io.Writer
	err error
}

func (w *patientWriter) Write(data []byte) (int, error) {
	if w.err != nil {
		return 0, w.err
	}
	// The grace lets the result of a change that was saved just then still get out.
	const grace = time.Second
	patience, giveUp := context.WithCancel(context.WithoutCancel(w.ctx))
	defer giveUp()
	defer context.AfterFunc(w.ctx, func() { time.AfterFunc(grace, giveUp) })()
	data = bytes.Clone(data)
	n, err := Await(patience, func() (int, error) { return w.to.Write(data) })
	if w.err = err; err != nil && patience.Err() == nil {
		w.err = failedWrite("stdout", err)
	}
	return n, w.err
}
