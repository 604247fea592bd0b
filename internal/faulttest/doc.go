// Package faulttest holds only tests. They put the real binary through crashes, lost connections, full disks, rival
// writers and oversized input, and check that each ends plainly and leaves the store whole.
package faulttest
