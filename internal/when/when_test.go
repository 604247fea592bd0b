package when_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/when"
)

func wantTime(t *testing.T, typed string, got time.Time, err error, want string) {
	t.Helper()
	if err != nil || got.Format(time.RFC3339Nano) != want || got.Location() != time.UTC {
		t.Errorf("%q gives %v, %v; want %s", typed, got, err, want)
	}
}

func wantRefusal(t *testing.T, typed string, err error, cause string) {
	t.Helper()
	if !fault.Is(err, fault.Input) || !strings.Contains(err.Error(), cause) || fault.Of(err).Hint == "" {
		t.Errorf("%q gives the error %v; want one with a hint that says %q", typed, err, cause)
	}
}

func TestAbsolute(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2027-03-04T23:59:59Z": {"2027-03-04", "\u00a02027-3-4 ", "2027/03/04", "2027.03.04", "20270304", "4 Mar 2027", "04-MAR-2027",
			"March 4, 2027", "Mar. 4th, 2027", "04.03.2027", "4. 3. 2027", "Thursday, 4 March 2027"},
		"2027-03-25T23:59:59Z": {"25/03/2027", "3/25/2027", "25-03-2027"},
		"2027-03-03T23:59:59Z": {"03/03/2027"},
		"2027-08-04T10:00:00Z": {"4 August 2027 10:00", "2027 August 4 at 10:00"},
		"2027-03-04T10:00:00Z": {"2027-03-04T10:00:00Z", "2027-03-04t10:00:00z", "2027-03-04 10:00", "2027-03-04T12:00:00+02:00",
			"2027-03-04 04:30 -0530", "2027-03-04 11:00:00+01", "Thu, 04 Mar 2027 10:00:00 GMT", "March 4, 2027, 10:00\u202fAM"},
		"2027-03-04T00:15:00Z":        {"2027-03-04 12:15 am"},
		"2027-03-04T12:15:00Z":        {"2027-03-04 12:15pm"},
		"2027-03-04T10:00:00.123456Z": {"2027-03-04T10:00:00.123456999Z"},
		"9999-12-31T23:59:59Z":        {"9999-12-31"},
		"1970-01-01T00:00:00Z":        {"1970-01-01T00:00:00Z"},
	} {
		for _, typed := range spellings {
			got, err := when.Absolute(typed)
			wantTime(t, typed, got, err, want)
		}
	}
}

func TestAbsoluteRefuses(t *testing.T) {
	for cause, spellings := range map[string][]string{
		"day first it is 2027-04-03, with the month first 2027-03-04": {"03/04/2027", "3-4-2027 10:00"},
		"four digits":     {"25/03/27", "4 Mar 27"},
		"not a day":       {"2027-02-29", "31/04/2027", "2027-13-01", "03.25.2027", "2027-00-10"},
		"no such time":    {"2027-03-04 24:00", "2027-03-04 10:60", "2027-03-04 13:00 pm", "2027-03-04 10:5", "2027-03-04T10:00:00."},
		"neither UTC nor": {"2027-03-04 10:00 CST", "2027-03-04T10:00:00+25:00"},
		"1970 to 9999":    {"1969-12-31", "0001-01-01T00:00:00Z", "9999-12-31T23:00:00-02:00"},
		"is a Thursday":   {"Mon 4 Mar 2027"},
		"not a date":      {"", "tomorrow", "7d", "46450", "2027-03", "10:00", "-2027-03-04"},
	} {
		for _, typed := range spellings {
			_, err := when.Absolute(typed)
			wantRefusal(t, typed, err, cause)
		}
	}
}

func TestExpiry(t *testing.T) {
	now := time.Date(2027, time.March, 4, 12, 0, 0, 1999, time.FixedZone("east", 2*3600))
	for typed, want := range map[string]string{
		"90s": "2027-03-04T10:01:30.000001Z", "30m": "2027-03-04T10:30:00.000001Z", "8H": "2027-03-04T18:00:00.000001Z",
		"7 days": "2027-03-11T10:00:00.000001Z", "2w": "2027-03-18T10:00:00.000001Z", "1d12h": "2027-03-05T22:00:00.000001Z",
		"4 May 2027": "2027-05-04T23:59:59Z",
	} {
		got, err := when.Expiry(typed, now)
		wantTime(t, typed, got, err, want)
	}
	for typed, cause := range map[string]string{
		"0s": "positive", "-1d": "positive", "3M": "minutes or months", "99999999999w": "too long", "15000w15000w": "too long",
		"7": "not a date", "1y": "not a date", "": "not a date",
	} {
		_, err := when.Expiry(typed, now)
		wantRefusal(t, typed, err, cause)
	}
}

func TestMoments(t *testing.T) {
	end, err := when.Past("2027-03-04")
	wantTime(t, "the past", end.Time, err, "2027-03-04T23:59:59.999999Z")
	start, err := when.Start("2027-03-04")
	wantTime(t, "the start", start.Time, err, "2027-03-04T00:00:00Z")
	for _, read := range []func(string) (when.Moment, error){when.Past, when.Start} {
		exact, err := read("2027-03-04T23:59:59Z")
		wantTime(t, "a time", exact.Time, err, "2027-03-04T23:59:59Z")
		if got, err := read(" SEQ:42"); got != (when.Moment{Seq: 42}) || err != nil {
			t.Errorf("seq:42 gives %v, %v", got, err)
		}
		for _, typed := range []string{"seq:0", "seq:-1", "seq:", "seq:1.5", "seq:9223372036854775808"} {
			_, err := read(typed)
			wantRefusal(t, typed, err, "audit entry")
		}
	}
}

func FuzzTimes(f *testing.F) {
	for _, seed := range []string{"2027-03-04T10:00:00.5+02:00", "Thu, 4th March 2027 3:04 pm", "25/03/2027", "1d12h", "seq:7"} {
		f.Add(seed)
	}
	now := time.Date(2027, time.March, 4, 0, 0, 0, 0, time.UTC)
	f.Fuzz(func(t *testing.T, typed string) {
		at, err := when.Absolute(typed)
		if err != nil {
			if expiry, err := when.Expiry(typed, now); err == nil && !expiry.After(now) {
				t.Errorf("the duration %q ends at %v", typed, expiry)
			}
			if moment, err := when.Past(typed); err == nil && moment.Seq < 1 {
				t.Errorf("%q is the moment %v, but no time", typed, moment)
			}
			return
		}
		if standard, err := time.Parse(time.RFC3339, typed); err == nil && !standard.Truncate(time.Microsecond).Equal(at) {
			t.Errorf("%q gives %v, but is %v", typed, at, standard)
		}
		again, err := when.Absolute(at.Format(time.RFC3339Nano))
		wantTime(t, typed, again, err, at.Format(time.RFC3339Nano))
	})
}
