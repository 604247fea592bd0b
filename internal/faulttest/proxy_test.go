//go:build unix

package faulttest

import (
	"bytes"
	"net"
	"net/url"
	"sync"
	"testing"
)

// A trap sees each piece of traffic after the number of bytes that went the same way before it. It returns how much
// of the piece is the last to pass, or -1 to let all go on.
type trap func(fromClient bool, before int, piece []byte) int

func never(bool, int, []byte) int { return -1 }

func atByte(ofClient bool, offset int) trap {
	return func(fromClient bool, before int, piece []byte) int {
		if fromClient != ofClient || before+len(piece) < offset {
			return -1
		}
		return offset - before
	}
}

// atStatement springs on the piece in which the client sends those words, and lets the server have it or not.
func atStatement(words string, delivered bool) trap {
	return func(fromClient bool, _ int, piece []byte) int {
		switch {
		case !fromClient || !bytes.Contains(piece, []byte(words)):
			return -1
		case delivered:
			return len(piece)
		}
		return 0
	}
}

const commit = "COMMIT\x00" // not READ COMMITTED

// proxy relays to Postgres on loopback until its trap springs, and from then on passes nothing.
type proxy struct {
	url      string
	listener net.Listener
	relays   sync.WaitGroup

	mutex    sync.Mutex
	trap     trap
	clients  []net.Conn
	sent     map[bool][]int // by fromClient: the count of bytes at the end of each piece
	stopped  bool
	answered bool // the server has spoken since the trap sprang
}

func newProxy(t *testing.T, db string, trap trap) *proxy {
	target, err := url.Parse(db)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	server, options := target.Host, target.Query()
	if target.Port() == "" {
		server += ":5432"
	}
	options.Set("sslmode", "disable")
	target.Host, target.RawQuery = listener.Addr().String(), options.Encode()
	p := &proxy{url: target.String(), listener: listener, trap: trap, sent: map[bool][]int{true: {0}, false: {0}}}
	p.relays.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			p.connect(client, server)
		}
	})
	t.Cleanup(p.cut)
	return p
}

func (p *proxy) connect(client net.Conn, address string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.stopped {
		client.Close()
		return
	}
	server, err := net.Dial("tcp", address)
	if err != nil {
		client.Close()
		return
	}
	p.clients = append(p.clients, client)
	p.relays.Go(func() {
		p.relay(true, client, server)
		_ = server.(*net.TCPConn).CloseWrite() // the server finishes what it has, then hangs up
	})
	p.relays.Go(func() {
		p.relay(false, server, client)
		server.Close()
		client.Close()
	})
}

func (p *proxy) relay(fromClient bool, from, to net.Conn) {
	buffer := make([]byte, 64<<10)
	for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
		_, _ = to.Write(p.pass(fromClient, buffer[:n])) // either side may be gone
	}
}

func (p *proxy) pass(fromClient bool, piece []byte) []byte {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.stopped {
		p.answered = p.answered || !fromClient
		return nil
	}
	sent := p.sent[fromClient]
	before := sent[len(sent)-1]
	p.sent[fromClient] = append(sent, before+len(piece))
	if last := p.trap(fromClient, before, piece); last >= 0 {
		p.stopped, piece = true, piece[:last]
	}
	return piece
}

func (p *proxy) sprang() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.stopped
}

func (p *proxy) gotAnswer() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.answered
}

// cut hangs up on the clients, and returns once the server has ended their sessions.
func (p *proxy) cut() {
	p.listener.Close()
	p.mutex.Lock()
	p.stopped = true
	for _, client := range p.clients {
		client.Close()
	}
	p.mutex.Unlock()
	p.relays.Wait()
}
