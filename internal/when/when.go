// Package when reads the times that people type. Results are in UTC, to the microsecond, whatever the machine's zone.
package when

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

const (
	day = 24 * time.Hour

	firstYear = 1970
	lastYear  = 9999
	maxLength = 100

	absoluteForms = "write a date such as 2027-03-04, or a time such as 2027-03-04T10:00:00Z"
)

// Moment is a point in an org's history: an audit entry's number if Seq is not 0, and otherwise a time.
type Moment struct {
	Seq  int64
	Time time.Time
}

// Absolute reads a time, or a date, which stands for 23:59:59 UTC of that day. A time without a zone is in UTC.
func Absolute(s string) (time.Time, error) { return parse(s, day-time.Second, absoluteForms) }

// Expiry reads what Absolute does, or a duration from now such as 90s, 8h, 7d, 2w or 1d12h.
func Expiry(s string, now time.Time) (time.Time, error) {
	const forms = "write a duration such as 90s, 8h, 7d or 2w, a date such as 2027-03-04, or a time such as 2027-03-04T10:00:00Z"
	length, err := parseDuration(text.Trim(s))
	switch {
	case errors.Is(err, errUnknownForm):
		return parse(s, day-time.Second, forms)
	case err != nil:
		return time.Time{}, refuse(s, err, forms)
	}
	return bounded(s, now.Add(length), forms)
}

// Past reads "seq:N" or a time. A date stands for its last instant, so that everything done on that day counts.
func Past(s string) (Moment, error) { return parseMoment(s, day-time.Microsecond) }

// Start reads the beginning of a period. It is Past, except that a date stands for its first instant.
func Start(s string) (Moment, error) { return parseMoment(s, 0) }

func parseMoment(s string, intoDay time.Duration) (Moment, error) {
	const forms = absoluteForms + ", or an audit entry such as seq:42"
	number, isSeq := strings.CutPrefix(strings.ToLower(text.Trim(s)), "seq:")
	if !isSeq {
		at, err := parse(s, intoDay, forms)
		return Moment{Time: at}, err
	}
	seq, err := strconv.ParseUint(text.Trim(number), 10, 63)
	if err != nil || seq == 0 {
		return Moment{}, refuse(s, errors.New("needs the number of an audit entry, from 1"), forms)
	}
	return Moment{Seq: int64(seq)}, nil
}

// parse adds intoDay to a date that comes without a time of day.
func parse(s string, intoDay time.Duration, forms string) (time.Time, error) {
	if len(s) > maxLength {
		return time.Time{}, refuse(s, errUnknownForm, forms)
	}
	datePart, clockPart := splitClock(strings.ToLower(strings.Join(strings.Fields(text.Trim(s)), " ")))
	midnight, err := parseDate(datePart)
	if err == nil && clockPart != "" {
		intoDay, err = parseClock(clockPart)
	}
	if err != nil {
		return time.Time{}, refuse(s, err, forms)
	}
	return bounded(s, midnight.Add(intoDay), forms)
}

func bounded(s string, at time.Time, forms string) (time.Time, error) {
	at = at.UTC().Truncate(time.Microsecond)
	if at.Year() < firstYear || at.Year() > lastYear {
		return time.Time{}, refuse(s, errors.New("is outside the years 1970 to 9999"), forms)
	}
	return at, nil
}

func refuse(s string, why error, forms string) error {
	return fault.Inputf("%q %w", text.Clip(text.Trim(s)), why).Hintf("%s", forms)
}
