//go:build unix

package faulttest

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"hash/crc32"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

const mebibyte = 1 << 20

var fileReaders = []string{"apply", "member import", "matrix import", "matrix diff", "can --batch", "policy lint", "policy apply", "policy test", "status --config"}

func TestFileFarPastTheLimit(t *testing.T) {
	t.Parallel()
	sh := newOrg(t, testdb.SQLite(t), 1)
	path := sh.Write("huge", "email\n")
	for _, size := range []int64{512*mebibyte + 1, 100 << 30} {
		must(t, os.Truncate(path, size))
		for _, command := range fileReaders {
			refuses(t, sh, "larger than the limit", append(strings.Fields(command), path)...)
		}
		refuses(t, sh, "not a Rolebook backup", "restore", path, "--db", "copy.db")
	}
}

func TestInputThatNeverEnds(t *testing.T) {
	t.Parallel()
	sh := newOrg(t, testdb.SQLite(t), 1)
	for _, command := range []string{"member import", "policy lint", "status --config"} {
		refuses(t, sh, "larger than the limit", append(strings.Fields(command), "/dev/zero")...)
	}
	// The limit on files keeps a copy of the input from filling the disk.
	expectFailure(t, withRoom(t, sh, "100000", "restore", "/dev/zero", "--db", "copy.db"), 2, "not a Rolebook backup")
}

// holes is a file in which a block of zeros takes no room.
type holes struct{ *os.File }

func (h holes) Write(data []byte) (int, error) {
	if bytes.Count(data, []byte{0}) < len(data) {
		return h.File.Write(data)
	}
	_, err := h.Seek(int64(len(data)), io.SeekCurrent)
	return len(data), err
}

const (
	sheetPart  = "xl/worksheets/sheet1.xml"
	sheetStart = `<worksheet><sheetData><row><c t="inlineStr"><is><t>email</t></is></c></row>`
	sheetEnd   = `<row><c t="inlineStr"><is><t>last@example.com</t></is></c></row></sheetData></worksheet>`
)

// workbook writes all of a list of members but its sheet, which is for finish to add.
func workbook(t *testing.T, sh *clitest.Shell, finish func(*zip.Writer)) string {
	file, err := os.Create(sh.Write("members.xlsx", ""))
	must(t, err)
	defer file.Close()
	archive := zip.NewWriter(holes{file})
	addPart(t, archive, "xl/workbook.xml", `<workbook xmlns:r="r"><sheets><sheet name="Members" r:id="s"/></sheets></workbook>`, 1)
	addPart(t, archive, "xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="s" Target="worksheets/sheet1.xml"
		Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>`, 1)
	finish(archive)
	must(t, archive.Close())
	return file.Name()
}

func addPart(t *testing.T, archive *zip.Writer, name, content string, times int) {
	part, err := archive.CreateHeader(&zip.FileHeader{Name: name})
	must(t, err)
	for data := []byte(content); times > 0; times-- {
		_, err = part.Write(data)
		must(t, err)
	}
}

// swollenSheet has that many MiB of comments between its two rows, and claims a size if one is given.
func swollenSheet(t *testing.T, mebibytes int, claimed uint64) func(*zip.Writer) {
	filler := []byte(strings.Repeat("<!--"+strings.Repeat(" ", 4096-len("<!---->"))+"-->", mebibyte/4096))
	// Blocks that were packed apart can be repeated without packing them again.
	pack := func(data []byte, finish func(*flate.Writer) error) []byte {
		var packed bytes.Buffer
		w, _ := flate.NewWriter(&packed, flate.DefaultCompression)
		_, err := w.Write(data)
		must(t, err)
		must(t, finish(w))
		return packed.Bytes()
	}
	sum := crc32.ChecksumIEEE([]byte(sheetStart))
	for range mebibytes {
		sum = crc32.Update(sum, crc32.IEEETable, filler)
	}
	packed := bytes.Join([][]byte{
		pack([]byte(sheetStart), (*flate.Writer).Flush), bytes.Repeat(pack(filler, (*flate.Writer).Flush), mebibytes), pack([]byte(sheetEnd), (*flate.Writer).Close),
	}, nil)
	if claimed == 0 {
		claimed = uint64(len(sheetStart+sheetEnd)) + uint64(mebibytes)*mebibyte
	}
	return func(archive *zip.Writer) {
		part, err := archive.CreateRaw(&zip.FileHeader{
			Name: sheetPart, Method: zip.Deflate, CRC32: crc32.Update(sum, crc32.IEEETable, []byte(sheetEnd)),
			CompressedSize64: uint64(len(packed)), UncompressedSize64: claimed,
		})
		must(t, err)
		_, err = part.Write(packed)
		must(t, err)
	}
}

func TestFileJustInsideTheLimit(t *testing.T) {
	t.Parallel()
	sh := newOrg(t, testdb.SQLite(t), 1)
	accepts(t, sh, "member", "import", "--role", "lead", workbook(t, sh, func(archive *zip.Writer) {
		addPart(t, archive, "xl/media/image1.bmp", string(make([]byte, mebibyte)), 511)
		addPart(t, archive, sheetPart, sheetStart+sheetEnd, 1)
	}))
	sh.Must("can", "last@example.com", "docs:read")

	path := sh.Write("zeros", "members:\n")
	must(t, os.Truncate(path, 512*mebibyte))
	refuses(t, sh, "NUL", "apply", path) // for what it holds, not for its size
}

func TestLimitOfAWorkbookUnpacked(t *testing.T) {
	t.Parallel()
	sh := newOrg(t, testdb.SQLite(t), 1)
	bomb := workbook(t, sh, swollenSheet(t, 5000, 0))
	for _, command := range []string{"member import", "matrix import", "can --batch"} {
		refuses(t, sh, "limit of 1 GiB", append(strings.Fields(command), bomb)...)
	}
	refuses(t, sh, "damaged", "member", "import", workbook(t, sh, swollenSheet(t, 5000, mebibyte)))
	accepts(t, sh, "member", "import", "--role", "lead", workbook(t, sh, swollenSheet(t, 1023, 0)))
	sh.Must("can", "last@example.com", "docs:read")
}

func TestBackupThatUnpacksToOneEndlessLine(t *testing.T) {
	t.Parallel()
	sh := clitest.New(t, testdb.SQLite(t))
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(bytes.Repeat([]byte(" "), mebibyte))
	must(t, err)
	must(t, w.Close())
	sh.Write("bomb", strings.Repeat(packed.String(), 10_000))
	refuses(t, sh, "the backup is damaged", "restore", "bomb")
}
