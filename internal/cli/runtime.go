package cli

import (
	"os"
	"runtime"
	"runtime/debug"
)

// collectLess has the first garbage collection come at 16 MB rather than 4, so that a question ends before it. Only a
// server stays at that pace, since each of its collections walks whole orgs.
func collectLess(serving bool) {
	if os.Getenv("GOGC") != "" {
		return
	}
	if usual := debug.SetGCPercent(400); !serving {
		runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
	}
}

// growStack does it once, while the stack is shallow. Each later doubling would walk every frame of SQLite's parser.
//
//go:noinline
func growStack() {
	var room [24 << 10]byte
	runtime.KeepAlive(&room)
}
