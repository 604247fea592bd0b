package opa_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/internal/opa/opatest"
)

func gzipped(t *testing.T, content string) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(content)); err != nil || w.Close() != nil {
		t.Fatal("could not compress")
	}
	return packed.Bytes()
}

func TestReadingADecisionLog(t *testing.T) {
	const log = `[
	{"decision_id":"1","timestamp":"2030-01-15T13:00:00.5+01:00","path":"/rolebook/decision","result":{"allowed":true,"reason":"allowed"},
	 "input":{"member":"ann","Member":"kim","permission":"sign","resource":"pool:p","parent":"fund:a","owner":"bob","with":["åsa"],"any":true}},
	{"decision_id":"2","path":"other/allow","input":7,"result":true},
	{"decision_id":"3","path":"rolebook/rank","input":{"member":"ann","role":"boss"}},
	{"decision_id":"4","path":"rolebook/decision","input":{"member":7,"permission":"a\u0000b","with":[1]},"result":{"reason":"invalid_request"}},
	{"decision_id":"5","path":"rbac/access/decision","result":{"allowed":true,"role":"owner"},
	 "input":{"user":{"id":"u1"},"module":"treasury","action":"pay","resource":{"amount":5,"vault_id":"v1"}}},
	{"decision_id":"6","path":"rbac/access/decision","input":{"module":"tax","action":"file"},"result":{"reason":"no role assigned for module 'tax'"}}]`
	want := []opa.Event{
		{
			ID: "1", At: time.Date(2030, 1, 15, 12, 0, 0, 5e8, time.UTC), Member: "ann", Permission: "sign", Resource: "pool:p",
			Parent: "fund:a", Owner: "bob", With: []string{"åsa"}, Any: true, Allowed: true, Reason: "allowed",
		},
		{ID: "4", Permission: `a\x00b`, Reason: opa.InvalidRequest},
		{ID: "5", Member: "u1", Permission: "treasury:pay", Resource: "vault:v1", Allowed: true, Reason: "allowed", RolesBrought: true},
		{ID: "6", Permission: "tax:file", Reason: "no_role", RolesBrought: true},
	}
	for packed, upload := range map[bool][]byte{false: []byte(log), true: gzipped(t, log)} {
		if got, err := opa.ReadDecisionLog(bytes.NewReader(upload), packed); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("gzipped %t: got %+v, %v", packed, got, err)
		}
	}
}

func TestAMalformedUploadIsAnInputError(t *testing.T) {
	whole := gzipped(t, `[]`)
	uploads := [][]byte{[]byte(`[]`), whole[:len(whole)-4]}
	for _, content := range []string{``, `{}`, `[{}`, `[7]`, `[][]`} {
		uploads = append(uploads, gzipped(t, content))
	}
	for i, upload := range uploads {
		if _, err := opa.ReadDecisionLog(bytes.NewReader(upload), true); !fault.Is(err, fault.Input) {
			t.Errorf("upload %d: got %v", i, err)
		}
	}
}

func TestDecompressionIsCapped(t *testing.T) {
	bomb := gzipped(t, `[{"path":"`+strings.Repeat("a", opa.MaxLogBytes)+`"}]`)
	if _, err := opa.ReadDecisionLog(bytes.NewReader(bomb), true); !errors.Is(err, opa.ErrLogTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestReadingWhatARealOPAUploads(t *testing.T) {
	received := make(chan opa.Event, 1)
	sink := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		events, err := opa.ReadDecisionLog(r.Body, r.Header.Get("Content-Encoding") == "gzip")
		if err != nil {
			t.Error(err)
		}
		for _, event := range events {
			received <- event
		}
	}))
	t.Cleanup(sink.Close)
	base := opatest.Serve(t, "--bundle", opatest.Bundle(t, smallOrg(t)), "--set", "services.sink.url="+sink.URL, "--set", "decision_logs.service=sink",
		"--set", "decision_logs.reporting.min_delay_seconds=1", "--set", "decision_logs.reporting.max_delay_seconds=1")
	opatest.Ask(t, base, "rolebook/decision", opatest.Input{Member: "bob", Permission: "view", Resource: "pool:p"})
	select {
	case got := <-received:
		want := opa.Event{ID: got.ID, At: got.At, Member: "bob", Permission: "view", Resource: "pool:p", Reason: "out_of_scope"}
		if got.ID == "" || got.At.IsZero() || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v", got)
		}
	case <-time.After(time.Minute):
		t.Error("opa uploaded nothing")
	}
}
