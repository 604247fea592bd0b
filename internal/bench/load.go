//go:build unix

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"sync"
	"time"
)

const (
	connections = 32
	burst       = 2 * time.Second
	bursts      = 7
	warmUps     = 2 // in which Rolebook loads the org into memory
)

// target is a server on loopback, with requests ready to send. The client shares the processors with the servers, so
// it does as little as it can.
type target struct {
	address  string
	requests [][]byte
	answers  [][]byte // what each response must contain
}

func newTarget(address, path, key, answerKey string, questions []question, body func(question) string) *target {
	t := &target{address: address}
	for _, q := range questions {
		t.requests = append(t.requests, fmt.Appendf(nil,
			"POST %s HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s",
			path, address, key, len(body(q)), body(q)))
		var answer []byte
		if answerKey != "" {
			answer = fmt.Appendf(nil, "%q:%t", answerKey, q.allowed)
		}
		t.answers = append(t.answers, answer)
	}
	return t
}

type load struct {
	rate float64
	p99  seconds
}

func (l load) String() string { return fmt.Sprintf("%s/s, p99 %s", rounded(l.rate), l.p99) }

// compareLoads takes turns among the servers, and returns the medians of each.
func compareLoads(ctx context.Context, targets []*target) (loads []load) {
	rates, tails := make([][]float64, len(targets)), make([][]seconds, len(targets))
	for round := range warmUps + bursts {
		for i, t := range targets {
			check(ctx.Err())
			if measured := t.press(); round >= warmUps {
				rates[i], tails[i] = append(rates[i], measured.rate), append(tails[i], measured.p99)
			}
			time.Sleep(burst / 2) // for what it does in the background, such as writing its log
		}
	}
	for i := range targets {
		loads = append(loads, load{quantile(rates[i], 0.5), quantile(tails[i], 0.5)})
	}
	return loads
}

func (t *target) press() load {
	var clients sync.WaitGroup
	waits, errs := make([][]seconds, connections), make([]error, connections)
	start := time.Now()
	for i := range connections {
		clients.Go(func() { waits[i], errs[i] = t.ask(i*len(t.requests)/connections, start.Add(burst)) })
	}
	clients.Wait()
	took := time.Since(start)
	check(cmp.Or(errs...))
	all := slices.Concat(waits...)
	return load{float64(len(all)) / took.Seconds(), quantile(all, 0.99)}
}

// ask sends one request after another on one connection, and checks every answer.
func (t *target) ask(next int, until time.Time) (waits []seconds, err error) {
	conn, err := net.Dial("tcp", t.address)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if err := conn.SetDeadline(until.Add(time.Minute)); err != nil {
		return nil, err
	}
	responses := bufio.NewReader(conn)
	var body []byte
	for start := time.Now(); start.Before(until); next = (next + 1) % len(t.requests) {
		if _, err := conn.Write(t.requests[next]); err != nil {
			return nil, err
		}
		if body, err = readBody(responses, body); err != nil {
			return nil, err
		}
		if !bytes.Contains(body, t.answers[next]) {
			return nil, fmt.Errorf("want %s, got %s, for\n%s", t.answers[next], body, t.requests[next])
		}
		end := time.Now()
		waits, start = append(waits, seconds(end.Sub(start).Seconds())), end
	}
	return waits, nil
}

func readBody(responses *bufio.Reader, buffer []byte) ([]byte, error) {
	line, err := responses.ReadSlice('\n')
	if err == nil && !bytes.HasPrefix(line, []byte("HTTP/1.1 200")) {
		return nil, fmt.Errorf("the server answered %s", line)
	}
	length := 0
	for ; err == nil && len(line) > len("\r\n"); line, err = responses.ReadSlice('\n') {
		if value, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			if length, err = strconv.Atoi(string(bytes.TrimSpace(value))); err != nil {
				return nil, err
			}
		}
	}
	if err != nil {
		return nil, err
	}
	buffer = slices.Grow(buffer[:0], length)[:length]
	_, err = io.ReadFull(responses, buffer)
	return buffer, err
}
