package opa

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// MaxLogBytes is the largest upload of decisions, once unpacked.
const MaxLogBytes = 32 << 20

// maxCosigners bounds what one event may make the server store.
const maxCosigners = 1000

// ErrLogTooLarge is the cause of the error for an upload past MaxLogBytes.
var ErrLogTooLarge = errors.New("the decision log is larger than the limit of 32 MiB unpacked")

// Event is one decision that OPA made. Its text is whatever the caller sent, made printable and cut to a bounded length.
type Event struct {
	ID                                          string
	At                                          time.Time // zero if the event does not say
	Member, Permission, Resource, Parent, Owner string
	With                                        []string
	Any, Allowed                                bool
	Reason                                      string
	RolesBrought                                bool // by the caller, whose user need be no member
}

type loggedEvent struct {
	ID        string          `json:"decision_id"`
	Timestamp string          `json:"timestamp"`
	Path      string          `json:"path"`
	Input     json.RawMessage `json:"input"`
	Result    json.RawMessage `json:"result"`
}

// ReadDecisionLog reads one upload, and skips the events of paths other than rolebook/decision and
// rbac/access/decision. An error is of kind fault.Input.
func ReadDecisionLog(r io.Reader, gzipped bool) ([]Event, error) {
	if gzipped {
		unpacked, err := gzip.NewReader(r)
		if err != nil {
			return nil, fault.Inputf("the decision log is not gzip: %w", err)
		}
		r = unpacked
	}
	capped := &io.LimitedReader{R: r, N: MaxLogBytes + 1}
	events, err := readEvents(json.NewDecoder(capped))
	switch {
	case capped.N == 0:
		return nil, fault.Inputf("%w", ErrLogTooLarge)
	case err != nil:
		return nil, fault.Inputf("the decision log is not a JSON array of events: %w", err)
	}
	return events, nil
}

func readEvents(decoder *json.Decoder) ([]Event, error) {
	if first, err := decoder.Token(); err != nil {
		return nil, err
	} else if first != json.Delim('[') {
		return nil, errors.New("it does not start with [")
	}
	var events []Event
	for decoder.More() {
		var logged loggedEvent
		if err := decoder.Decode(&logged); err != nil {
			return nil, err
		}
		if event, ours := logged.event(); ours {
			events = append(events, event)
		}
	}
	if _, err := decoder.Token(); err != nil {
		return nil, err
	}
	if _, err := decoder.Token(); err == nil {
		return nil, errors.New("more follows the array")
	} else if !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("after the array: %w", err)
	}
	return events, nil
}

func (logged loggedEvent) event() (Event, bool) {
	input, result := objectOf(logged.Input), objectOf(logged.Result)
	event := Event{ID: clean(logged.ID), Allowed: result.flag("allowed"), Reason: result.text("reason")}
	if at, err := time.Parse(time.RFC3339Nano, logged.Timestamp); err == nil {
		event.At = at.UTC()
	}
	switch strings.Trim(logged.Path, "/") {
	case "rolebook/decision":
		event.Member, event.Permission, event.Any = input.text("member"), input.text("permission"), input.flag("any")
		event.Resource, event.Parent, event.Owner = input.text("resource"), input.text("parent"), input.text("owner")
		with := valueOf[[]string](input["with"])
		for _, name := range with[:min(len(with), maxCosigners)] {
			event.With = append(event.With, clean(name))
		}
	case "rbac/access/decision":
		event.Member, event.Permission = objectOf(input["user"]).text("id"), input.text("module")+":"+input.text("action")
		event.Resource, event.Reason, event.RolesBrought = objectOf(input["resource"]).ref(), accessReason(event), true
	default:
		return Event{}, false
	}
	return event, true
}

// accessReason turns the sentences of rbac.access into the reasons that every other decision has.
func accessReason(event Event) string {
	switch {
	case event.Allowed:
		return string(matrix.Allowed)
	case strings.HasPrefix(event.Reason, "no role assigned"):
		return string(matrix.NoRole)
	case strings.HasPrefix(event.Reason, "role does not permit"):
		return string(matrix.NotPermitted)
	case event.Reason != "no matching policy":
		return event.Reason
	case event.Resource == "":
		return string(matrix.ResourceRequired)
	}
	return string(matrix.OutOfScope)
}

// object reads fields by their exact keys, as Rego does; a struct would take "Member" for "member".
type object map[string]json.RawMessage

func objectOf(raw json.RawMessage) object { return valueOf[object](raw) }

// valueOf gives the zero value for what is absent or of another type. OPA logs malformed input too, and refusing the
// upload over it would make OPA send the same batch for ever.
func valueOf[T any](raw json.RawMessage) T {
	var value, zero T
	if json.Unmarshal(raw, &value) != nil {
		return zero
	}
	return value
}

func (o object) text(key string) string { return clean(valueOf[string](o[key])) }

func (o object) flag(key string) bool { return valueOf[bool](o[key]) }

// ref reads {"vault_id": "v1"} as vault:v1.
func (o object) ref() string {
	for _, key := range slices.Sorted(maps.Keys(o)) {
		if typ, isID := strings.CutSuffix(key, "_id"); isID && o.text(key) != "" {
			return clean(typ + ":" + o.text(key))
		}
	}
	return ""
}

func clean(s string) string {
	const longestRef = 2*text.MaxName + 1
	s = text.Printable(s)
	return strings.ToValidUTF8(s[:min(len(s), longestRef)], "")
}
