package testdb

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"
)

const bouncerConfig = `[databases]
* = %s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
max_client_conn = 1000
default_pool_size = 20
server_round_robin = 1
server_tls_sslmode = prefer
log_connections = 0
log_disconnections = 0
`

// upstreams maps the address of each PgBouncer to the *url.URL of the server behind it.
var upstreams sync.Map

// Bouncer starts PgBouncer in transaction mode before a database, and returns the URL that goes through it.
func Bouncer(t testing.TB, db string) string {
	t.Helper()
	upstream, err := direct(db)
	require(t, err)
	bouncer, bounced, err := startBouncer(upstream)
	require(t, err)
	t.Cleanup(func() {
		upstreams.Delete(bounced.Host)
		bouncer.remove()
	})
	return bounced.String()
}

func startBouncer(upstream *url.URL) (*daemon, *url.URL, error) {
	program, err := findProgram("pgbouncer", "/usr/sbin", "pgbouncer")
	if err != nil {
		return nil, nil, err
	}
	home, err := newFolder()
	if err != nil {
		return nil, nil, err
	}
	bouncer := &daemon{folder: home, ready: "process up", quit: os.Kill}
	bouncer.argv = func(port int) ([]string, error) {
		config := fmt.Sprintf(bouncerConfig, connectString(upstream), port)
		return []string{program, "pgbouncer.ini"}, home.write("pgbouncer.ini", config)
	}
	if err := bouncer.startOnFreePort(); err != nil {
		bouncer.remove()
		return nil, nil, err
	}
	upstreams.Store(bouncer.address(), upstream)
	bounced := *upstream
	bounced.Host, bounced.RawQuery = bouncer.address(), "sslmode=disable"
	return bouncer, &bounced, nil
}

func connectString(server *url.URL) string {
	settings := fmt.Sprintf("host=%s port=%s user=%s",
		server.Hostname(), cmp.Or(server.Port(), "5432"), cmp.Or(server.User.Username(), "postgres"))
	if password, _ := server.User.Password(); password != "" {
		settings += " password='" + strings.ReplaceAll(password, "'", "''") + "'"
	}
	return settings
}

// direct returns the URL of the same database without any PgBouncer of ours, which would refuse a search path and
// sign every client in as one user.
func direct(db string) (*url.URL, error) {
	target, err := url.Parse(db)
	if err != nil {
		return nil, err
	}
	if found, ok := upstreams.Load(target.Host); ok {
		upstream := *found.(*url.URL)
		upstream.Path = target.Path
		return &upstream, nil
	}
	return target, nil
}
