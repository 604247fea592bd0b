package cli

import (
	"os"
	"runtime"
	"runtime/debug"
)

// prepareRuntime spares a short command two costs that Go would otherwise pay in the middle of it.
func prepareRuntime() {
	growStack()
	if os.Getenv("GOGC") != "" {
		return
	}
	// The first collection comes at 16 MB rather than 4, so that a question ends before it. The rest come as usual.
	usual := debug.SetGCPercent(400)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}

// growStack does it once, while the stack is shallow. Each later doubling would walk every frame of SQLite's parser.
//
//go:noinline
func growStack() {
	var room [24 << 10]byte
	runtime.KeepAlive(&room)
}
