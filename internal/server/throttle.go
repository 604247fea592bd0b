package server

import (
	"maps"
	"net/http"
	"net/netip"
	"sync"
	"time"
)

const (
	attemptWindow      = 15 * time.Minute
	attemptsPerAddress = 10
	attemptsPerClient  = 30
	maxTallies         = 100_000
)

// throttle counts failed sign-ins, on this server alone.
type throttle struct {
	clock func() time.Time

	mutex   sync.Mutex
	tallies map[quota]*tally
	swept   time.Time
}

type quota struct {
	name     string
	attempts int
}

type tally struct {
	used  int
	until time.Time
}

func newThrottle(clock func() time.Time) *throttle {
	return &throttle{clock: clock, tallies: map[quota]*tally{}}
}

// clientQuota counts an IPv6 network as one client, since anyone has a whole one.
func clientQuota(client string) quota {
	if address, err := netip.ParseAddr(client); err == nil && address.Is6() {
		client = netip.PrefixFrom(address, 64).Masked().String()
	}
	return quota{client, attemptsPerClient}
}

// take counts an attempt before it is made, so that many at once get no further than one after another.
func (t *throttle) take(quotas ...quota) (refund func(), err error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	now := t.clock()
	if now.Sub(t.swept).Abs() > time.Minute {
		maps.DeleteFunc(t.tallies, func(_ quota, c *tally) bool { return !now.Before(c.until) })
		t.swept = now
	}
	taken := make([]*tally, len(quotas))
	for i, q := range quotas {
		switch c := t.tallies[q]; {
		case c == nil && len(t.tallies) >= maxTallies: // forgetting others would let a flood reset their counts
			return nil, throttled(time.Minute)
		case c == nil || !now.Before(c.until):
			taken[i] = &tally{until: now.Add(attemptWindow)}
		case c.used >= q.attempts:
			return nil, throttled(c.until.Sub(now))
		default:
			taken[i] = c
		}
	}
	for i, c := range taken {
		c.used++
		t.tallies[quotas[i]] = c
	}
	return func() {
		t.mutex.Lock()
		defer t.mutex.Unlock()
		for _, c := range taken {
			c.used--
		}
	}, nil
}

func throttled(wait time.Duration) error {
	return &problem{status: http.StatusTooManyRequests, retryAfter: wait, Message: "there were too many failed sign-ins; try again later"}
}
