// Package opa writes bundles for Open Policy Agent, and reads its decision logs. It does not link OPA in.
package opa

import (
	"archive/tar"
	"compress/gzip"
	"embed"
	"encoding/json"
	"io"
	"iter"

	"github.com/rolebook/rolebook/matrix"
)

// The reasons that the Rego policy gives beside those of package matrix.
const (
	UnknownPermission = "unknown_permission"
	InvalidRequest    = "invalid_request"
)

//go:embed rego/*.rego
var rego embed.FS

// Member is a member with the application's own id for them.
type Member struct {
	*matrix.Member
	ExternalID string
}

// Org is what goes into a bundle. Members is read to its end before Resources, and each only once; either may be nil.
type Org struct {
	Name, Revision string
	Policy         *matrix.Policy
	Members        iter.Seq2[Member, error]
	Resources      iter.Seq2[matrix.Resource, error]
}

type manifest struct {
	Revision    string            `json:"revision"`
	RegoVersion int               `json:"rego_version"`
	Roots       []string          `json:"roots"`
	Metadata    map[string]string `json:"metadata"`
}

type file struct {
	name    string
	content []byte
}

// WriteBundle writes the general Rego policy and the org's data as a gzipped tar. The same org gives the same bytes, in
// whatever order its members and resources come. Nothing is written unless all of them could be read.
func WriteBundle(w io.Writer, org Org) error {
	data, err := encodeOrg(org)
	if err != nil {
		return err
	}
	about := manifest{org.Revision, 1, []string{"rolebook"}, map[string]string{"org": org.Name}}
	modules := []string{"cells.rego", "decision.rego", "facts.rego", "rank.rego"}
	if len(org.Policy.Modules) > 0 {
		about.Roots, modules = append(about.Roots, "rbac/access"), append(modules, "access.rego")
	}
	encoded, err := json.Marshal(about)
	if err != nil {
		return err
	}
	files := []file{{".manifest", encoded}, {"rolebook/org/data.json", data}}
	for _, name := range modules {
		source, err := rego.ReadFile("rego/" + name)
		if err != nil {
			return err
		}
		files = append(files, file{"rolebook/" + name, source})
	}
	return writeArchive(w, files)
}

func writeArchive(w io.Writer, files []file) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, f := range files {
		if err := archive.WriteHeader(&tar.Header{Name: f.name, Mode: 0o644, Size: int64(len(f.content))}); err != nil {
			return err
		}
		if _, err := archive.Write(f.content); err != nil {
			return err
		}
	}
	if err := archive.Close(); err != nil {
		return err
	}
	return compressed.Close()
}
