package store

import (
	"context"
	"embed"
	"errors"
	"io/fs"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
)

// Format is the number of migrations. A released migration is never edited: add another, and raise this.
const Format = 3

//go:embed migrations/*.sql
var migrations embed.FS

const selectFormat = "SELECT version FROM rolebook_format"

var errOlder = errors.New("the store needs a migration")

// checkFormat starts every transaction, so that a running server notices another release's migration too.
func (s *Store) checkFormat() statement {
	var version int64
	return statement{sql: selectFormat, into: []field{&version}, each: func() error {
		if version < Format {
			return errOlder
		}
		return s.refuseNewer(version)
	}}
}

func (s *Store) refuseNewer(version int64) error {
	if version <= Format {
		return nil
	}
	return fault.New(fault.Outage, "%s has format %d, from a newer release; this one reads up to %d, and left it untouched", s.location, version, Format).
		Hintf("upgrade rolebook")
}

// use runs work in a transaction on a store of today's format, migrating an older one first. Work must not have
// any effect before its first round trip succeeds.
func (s *Store) use(ctx context.Context, begin []string, work func(*transaction) error) error {
	attempt := func() error {
		return s.transact(ctx, begin, func(t *transaction) error {
			t.queue(s.checkFormat())
			return work(t)
		})
	}
	err := attempt()
	if errors.Is(err, errNoTable) {
		version, err := s.format(ctx)
		switch {
		case err != nil:
			return err
		case version == 0:
			return s.explain(ErrNoStore)
		}
		return attempt() // it was created a moment ago
	}
	if errors.Is(err, errOlder) {
		if err := s.migrate(ctx); err != nil {
			return fault.At("upgrading the store", err)
		}
		return attempt()
	}
	return err
}

func (s *Store) read(ctx context.Context, work func(*transaction) error) error {
	return s.use(ctx, s.engine.dialect().beginRead, work)
}

func (s *Store) write(ctx context.Context, work func(*transaction) error) error {
	return s.use(ctx, s.engine.dialect().beginWrite, work)
}

// format returns 0 where there is no store yet, and an error where there is something else.
func (s *Store) format(ctx context.Context) (version int64, err error) {
	err = s.transact(ctx, s.engine.dialect().beginRead, func(t *transaction) (err error) {
		version, err = t.format(ctx)
		return err
	})
	if errors.Is(err, ErrNoStore) {
		return 0, nil
	}
	return version, err
}

func (t *transaction) format(ctx context.Context) (int64, error) {
	var tables, ours, version int64
	words := t.store.engine.dialect()
	err := t.run(ctx, statement{sql: words.countTables, into: []field{&tables}}, statement{sql: words.findFormat, into: []field{&ours}})
	if err != nil || tables == 0 {
		return 0, err
	}
	if ours > 0 {
		// By its full name, so that a user who may not use the schema is told so.
		err = t.run(ctx, statement{sql: "SELECT version FROM " + words.schema + "rolebook_format", into: []field{&version}})
	}
	if err == nil && version < 1 {
		err = t.store.explain(errForeign)
	}
	if err != nil {
		return 0, err
	}
	return version, t.store.refuseNewer(version)
}

// reshape runs work in a transaction that no migration and no new org runs beside, making the database if need be.
func (s *Store) reshape(ctx context.Context, work func(t *transaction, version int64) error) error {
	if _, err := s.format(ctx); err != nil {
		return err
	}
	if err := s.engine.prepare(ctx); err != nil {
		return s.explain(err)
	}
	words := s.engine.dialect()
	return s.transact(ctx, words.beginWrite, func(t *transaction) error {
		t.queue(plain(words.lockStore...)...)
		version, err := t.format(ctx)
		if err != nil {
			return err
		}
		return work(t, version)
	})
}

func (s *Store) migrate(ctx context.Context) error {
	return s.reshape(ctx, func(t *transaction, version int64) error {
		if err := t.migrate(ctx, version, Format); err != nil {
			return err
		}
		return t.commit(ctx)
	})
}

// migrate applies the migrations after one format, up to another.
func (t *transaction) migrate(ctx context.Context, from, to int64) error {
	if from == to {
		return nil
	}
	words := t.store.engine.dialect()
	if from == 0 {
		t.queue(plain(words.create...)...)
		t.queue(plain("CREATE TABLE rolebook_format (version INTEGER NOT NULL)", "INSERT INTO rolebook_format VALUES (0)")...)
	}
	files, err := fs.Glob(migrations, "migrations/*.sql")
	if err != nil {
		return err
	}
	translate := strings.NewReplacer(words.schemaWords...)
	for _, file := range files[from:to] {
		script, err := migrations.ReadFile(file)
		if err != nil {
			return err
		}
		t.queue(plain(strings.Split(strings.TrimSuffix(translate.Replace(string(script)), ";\n"), ";\n")...)...)
	}
	if err := t.run(ctx, statement{sql: "UPDATE rolebook_format SET version = " + number(to)}); err != nil || to < Format {
		return err
	}
	return t.recompilePolicies(ctx)
}
