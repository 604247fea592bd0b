package book

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

const (
	pollEvery = 200 * time.Millisecond
	// trustedFor is how long an org is answered from memory after the store last confirmed it.
	trustedFor = 10 * time.Second
	// behindFor is how long it still is once it is known to be behind, however long catching up takes.
	behindFor = 300 * time.Millisecond
	// longCatchUp is the number of new audit entries beyond which loading an org anew is quicker.
	longCatchUp = 20_000
)

// Memory keeps the orgs whose keys have asked questions, and follows their audit logs to stay fresh.
type Memory struct {
	book *Book

	mutex   sync.RWMutex
	orgs    map[int64]*heldOrg
	wanted  map[int64]bool // to be loaded
	changed chan struct{}

	refreshing sync.Mutex
}

type heldOrg struct {
	mutex sync.RWMutex
	view  *view        // reads nothing more
	until atomic.Int64 // when it stops being trusted, in Unix microseconds
}

// trusted allows for a clock that was set back, which must not prolong the trust.
func (h *heldOrg) trusted(now time.Time) bool {
	left := time.UnixMicro(h.until.Load()).Sub(now)
	return left > 0 && left < trustedFor+time.Second
}

// NewMemory returns an empty memory. It fills and stays fresh only while Run runs.
func NewMemory(b *Book) *Memory {
	return &Memory{book: b, orgs: map[int64]*heldOrg{}, wanted: map[int64]bool{}, changed: make(chan struct{})}
}

// Ask is Book.Read for work that only calls Decide, Judge, DecideRank, Logged, Profile and the methods that read no rows. A
// session, or a key that is not in memory yet, is answered from the store.
func (m *Memory) Ask(ctx context.Context, caller Caller, work func(*Reader) error) error {
	m.mutex.RLock()
	held := m.orgs[OrgOf(caller.Token)]
	m.mutex.RUnlock()
	if held != nil && caller.As == "" {
		if a, answered, err := held.ask(caller, m.book.Now(), work); answered {
			m.book.noteUse(ctx, OrgOf(caller.Token), a)
			return err
		}
	}
	return m.book.Read(ctx, caller, func(r *Reader) error {
		if r.key != nil {
			m.Watch(r.view.org.Number)
		}
		return work(r)
	})
}

func (h *heldOrg) ask(caller Caller, now time.Time, work func(*Reader) error) (_ actor, answered bool, _ error) {
	h.mutex.RLock()
	defer h.mutex.RUnlock()
	v, hash := *h.view, hashSecret(caller.Token)
	if v.secrets[hash] == nil || !h.trusted(now) || caller.Org != "" && caller.Org != v.org.Name && caller.Org != v.org.ID {
		return actor{}, false, nil
	}
	v.now = later(now, v.org.HeadAt)
	a, err := v.byToken(hash)
	if err == nil {
		err = work(&Reader{rights: v.rightsOf(a), then: &v})
	}
	return a, true, err
}

// Watch has an org kept in memory from the next refresh on.
func (m *Memory) Watch(org int64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.orgs[org] == nil {
		m.wanted[org] = true
	}
}

// Changed returns a channel that is closed when any org in memory next changes, or another is loaded.
func (m *Memory) Changed() <-chan struct{} {
	m.mutex.RLock()
	defer m.mutex.RUnlock()
	return m.changed
}

// Run refreshes until the context ends, and tells of each attempt.
func (m *Memory) Run(ctx context.Context, report func(error)) {
	var loads sync.WaitGroup
	defer loads.Wait()
	// Loading has its own loop, so that a large org does not hold up the changes of the others.
	loads.Go(func() { poll(ctx, func() { m.loadWanted(ctx) }) })
	poll(ctx, func() { report(m.Refresh(ctx)) })
}

func poll(ctx context.Context, step func()) {
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	for ctx.Err() == nil {
		step()
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
}

func (m *Memory) loadWanted(ctx context.Context) {
	m.mutex.RLock()
	wanted := sortedKeys(m.wanted)
	m.mutex.RUnlock()
	for _, org := range wanted {
		held := &heldOrg{}
		err := m.book.store.Read(ctx, store.OrgRef{Number: org}, func(tx *store.Tx) error {
			v := newView(ctx, tx, time.Time{})
			v.needMembers()
			v.needResources()
			v.need(store.Wants{Keys: true})
			v.tx, v.ctx, held.view = nil, nil, v
			return v.failed
		})
		// It is not trusted, and so not answered from, until a refresh has caught up with what changed meanwhile.
		m.mutex.Lock()
		if delete(m.wanted, org); err == nil {
			m.orgs[org] = held
		}
		m.wake()
		m.mutex.Unlock()
	}
}

// Refresh brings every org in memory up to date.
func (m *Memory) Refresh(ctx context.Context) error {
	m.refreshing.Lock()
	defer m.refreshing.Unlock()
	ctx, cancel := context.WithTimeout(ctx, trustedFor/2)
	defer cancel()
	m.mutex.RLock()
	numbers := sortedKeys(m.orgs)
	orgs := mapped(numbers, func(number int64) *heldOrg { return m.orgs[number] })
	m.mutex.RUnlock()
	started := m.book.Now()
	heads, err := m.book.store.Heads(ctx, numbers)
	if err != nil {
		return err
	}
	behind := map[int64]*heldOrg{}
	for i, held := range orgs {
		until := started.Add(trustedFor).UnixMicro()
		if heads[numbers[i]].HeadHash != held.view.org.HeadHash {
			behind[numbers[i]], until = held, min(held.until.Load(), started.Add(behindFor).UnixMicro())
		}
		held.until.Store(until)
	}
	for number, held := range behind {
		failed := m.book.store.Read(ctx, store.OrgRef{Number: number}, func(tx *store.Tx) error { return held.catchUp(ctx, tx) })
		if failed == nil {
			held.until.Store(started.Add(trustedFor).UnixMicro())
		} else if !errors.Is(failed, errFarBehind) {
			err = failed
		}
		m.announce(number, failed == nil)
	}
	return err
}

// announce tells of a change. An org that could not catch up is forgotten, to be loaded again.
func (m *Memory) announce(org int64, caughtUp bool) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if !caughtUp {
		delete(m.orgs, org)
		m.wanted[org] = true
	}
	m.wake()
}

// wake needs the mutex held.
func (m *Memory) wake() {
	close(m.changed)
	m.changed = make(chan struct{})
}

var errFarBehind = fault.New(fault.Outage, "the org must be loaded anew")

// catchUp reads again only what the new audit entries are about.
func (h *heldOrg) catchUp(ctx context.Context, tx *store.Tx) error {
	old := h.view.org
	if tx.Org.HeadSeq <= old.HeadSeq || tx.Org.HeadSeq-old.HeadSeq > longCatchUp {
		return errFarBehind
	}
	var w store.Wants
	for e, err := range tx.Audit(ctx, store.AuditFilter{After: old.HeadSeq - 1}) {
		switch {
		case err != nil:
			return err
		case e.Seq == old.HeadSeq && e.Hash != old.HeadHash: // another store was restored in its place
			return errFarBehind
		case e.Seq == old.HeadSeq, e.Outcome != store.OK:
		case e.Kind == store.KindMember:
			w.Members = append(w.Members, e.TargetID)
		case e.Kind == store.KindResource:
			w.Resources = append(w.Resources, matrix.Ref(e.Target))
		case e.Kind == store.KindKey:
			w.Keys = true
		}
	}
	loaded, err := tx.Load(ctx, w)
	if err != nil {
		return err
	}
	h.mutex.Lock()
	defer h.mutex.Unlock()
	v := h.view
	for _, id := range w.Members {
		if was := v.names[id]; was != nil {
			for name := range namesOf(was) {
				delete(v.names, name)
			}
		}
	}
	for _, ref := range w.Resources {
		delete(v.resources, ref)
	}
	v.keep(loaded)
	v.takeRules(tx)
	return nil
}
