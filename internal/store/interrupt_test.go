package store

import (
	"context"
	"errors"
	"net"
	"testing"

	"github.com/rolebook/rolebook/internal/fault"
)

// closedSocket fails as pgx sometimes does after it has closed its socket on a cancellation.
type closedSocket struct{ connection }

func (closedSocket) run(context.Context, []statement) error        { return net.ErrClosed }
func (closedSocket) copyIn(context.Context, *table, []value) error { return net.ErrClosed }

func TestInterruptIsNotBlamedOnTheConnection(t *testing.T) {
	tx := &transaction{store: open(t, "postgres://127.0.0.1/unused", 0), conn: closedSocket{}}
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	for name, use := range map[string]func(context.Context) error{
		"a statement":  func(ctx context.Context) error { return tx.run(ctx, statement{sql: "SELECT 1"}) },
		"a bulk write": func(ctx context.Context) error { return tx.insert(ctx, keyUsesTable, make([]value, 300)) },
	} {
		if err := use(interrupted); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, interrupted: %v", name, err)
		}
		if err := use(t.Context()); !fault.Is(err, fault.Outage) || !errors.Is(err, net.ErrClosed) {
			t.Errorf("%s, not interrupted: %v", name, err)
		}
	}
}
