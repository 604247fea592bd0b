package book

import (
	"context"
	"errors"

	"github.com/rolebook/rolebook/internal/store"
)

// HasSeveralOrgs reports whether someone who signs in must name their org.
func (b *Book) HasSeveralOrgs(ctx context.Context) (bool, error) {
	err := b.store.Read(ctx, store.OrgRef{}, func(*store.Tx) error { return nil })
	if errors.Is(err, store.ErrSeveralOrgs) {
		return true, nil
	}
	return false, err
}
