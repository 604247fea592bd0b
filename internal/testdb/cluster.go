package testdb

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"testing"
)

// Cluster is a Postgres server that belongs to one test, which may stop it and start it again.
type Cluster struct {
	t        testing.TB
	postgres *daemon
}

// NewCluster starts a server, and removes it when the test ends.
func NewCluster(t testing.TB) *Cluster {
	t.Helper()
	postgres, err := startPostgres()
	require(t, err)
	t.Cleanup(postgres.remove)
	return &Cluster{t, postgres}
}

// URL names the cluster's database, which starts empty. It stays the same across a restart.
func (c *Cluster) URL() string { return adminURL(c.postgres).String() }

// Stop shuts the server down, cutting off its clients.
func (c *Cluster) Stop() { c.postgres.stop() }

// Start brings a stopped server back, with its data.
func (c *Cluster) Start() {
	c.t.Helper()
	if c.postgres.process == nil {
		require(c.t, c.postgres.start())
	}
}

func adminURL(postgres *daemon) *url.URL {
	return &url.URL{Scheme: "postgres", User: url.User("postgres"), Host: postgres.address(), Path: "/postgres", RawQuery: "sslmode=disable"}
}

func startPostgres() (*daemon, error) {
	initdb, err := findProgram("initdb", "/usr/lib/postgresql/*/bin", "postgresql")
	if err != nil {
		return nil, err
	}
	home, err := newFolder()
	if err != nil {
		return nil, err
	}
	postgres := &daemon{folder: home, ready: "ready to accept connections", quit: os.Interrupt}
	postgres.argv = func(port int) ([]string, error) {
		return []string{
			filepath.Join(filepath.Dir(initdb), "postgres"), "-D", "data", "-h", "127.0.0.1", "-p", strconv.Itoa(port),
			"--unix_socket_directories=", "--max_connections=200", "--lc_messages=C",
			"--fsync=off", "--full_page_writes=off",
		}, nil
	}
	if err = createCluster(home, initdb); err == nil {
		err = postgres.startOnFreePort()
	}
	if err != nil {
		postgres.remove()
		return nil, err
	}
	return postgres, nil
}

// createCluster prefers an English collation, as most real servers have, so that tests notice a query that counts on
// byte order. Servers before version 15, or built without ICU, get the C locale.
func createCluster(home *folder, initdb string) error {
	argv := []string{initdb, "-D", "data", "-U", "postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"}
	if home.command(append(argv, "--locale-provider=icu", "--icu-locale=en-US")...).Run() == nil {
		return nil
	}
	if output, err := home.command(argv...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", initdb, err, output)
	}
	return nil
}
