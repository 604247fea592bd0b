// Package trips counts a client's round trips to Postgres, through a proxy on loopback.
package trips

import (
	"bufio"
	"encoding/binary"
	"io"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
)

// Count calls use with a URL that leads to the same database. It returns how often the clients of that URL asked for
// an answer after signing in, and how many connections they made. They must have hung up when use returns.
func Count(db string, use func(db string)) (trips, connections int, err error) {
	target, err := url.Parse(db)
	if err != nil {
		return 0, 0, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, 0, err
	}
	var asked atomic.Int64
	var relays sync.WaitGroup
	relays.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			connections++
			relays.Go(func() { relay(client, target.Host, &asked) })
		}
	})
	proxied, options := *target, target.Query()
	options.Set("sslmode", "disable") // the proxy reads the messages
	proxied.Host, proxied.RawQuery = listener.Addr().String(), options.Encode()
	func() {
		defer listener.Close()
		use(proxied.String())
	}()
	relays.Wait()
	return int(asked.Load()), connections, nil
}

// relay counts messages rather than packets, so that the result does not depend on timing.
func relay(client net.Conn, address string, asked *atomic.Int64) {
	defer client.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer server.Close()
	go func() {
		_, _ = io.Copy(client, server) // the client reports a broken connection
		client.Close()
	}()
	messages := bufio.NewReader(io.TeeReader(client, server))
	for skipBody(messages) == nil { // the first message has no type
		kind, err := messages.ReadByte()
		if err != nil {
			return
		}
		if kind == 'Q' || kind == 'S' || kind == 'H' { // Query, Sync and Flush: the server answers only after these
			asked.Add(1)
		}
	}
}

func skipBody(messages *bufio.Reader) error {
	var length int32
	if err := binary.Read(messages, binary.BigEndian, &length); err != nil {
		return err
	}
	_, err := messages.Discard(int(length) - 4)
	return err
}
