// Package sheet reads and writes tables: CSV, TSV, Markdown and XLSX.
package sheet

// Writer streams one table. The first row is the header. Close flushes, and leaves the underlying writer open.
type Writer interface {
	Row(cells ...string) error
	Close() error
}

const bufferSize = 64 << 10
