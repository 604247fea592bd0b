//go:build unix

package store

import "golang.org/x/sys/unix"

// writable does not open the file: closing it again would drop every lock that this process holds on it.
func writable(path string) bool { return unix.Access(path, unix.W_OK) == nil }
