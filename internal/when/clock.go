package when

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

var errNoSuchTime = errors.New("has no such time of day")

// splitClock cuts a lower-case time before its hour.
func splitClock(s string) (date, clock string) {
	colon := strings.IndexByte(s, ':')
	if colon < 0 {
		return s, ""
	}
	date = strings.TrimRight(s[:colon], digits)
	clock = s[len(date):]
	return strings.TrimSuffix(strings.TrimSuffix(date, " at "), "t"), clock
}

// parseClock reads "10:00", "10:00:00.5z" or "3:04 pm +02:00" as the time since the date's midnight in UTC.
func parseClock(s string) (time.Duration, error) {
	clock, rest := cutRun(s, digits+":")
	parts := strings.Split(clock, ":")
	fraction := ""
	switch {
	case len(parts) == 2:
		parts = append(parts, "00")
	case len(parts) != 3:
		return 0, errNoSuchTime
	case strings.HasPrefix(rest, "."), strings.HasPrefix(rest, ","):
		if fraction, rest = cutRun(rest[1:], digits); fraction == "" {
			return 0, errNoSuchTime
		}
	}
	hour, minute, second := number(parts[0]), sixtieths(parts[1]), sixtieths(parts[2])
	if rest = strings.TrimSpace(rest); strings.HasPrefix(rest, "am") || strings.HasPrefix(rest, "pm") {
		if hour < 1 || hour > 12 {
			return 0, errNoSuchTime
		}
		if hour %= 12; rest[0] == 'p' {
			hour += 12
		}
		rest = strings.TrimSpace(rest[2:])
	}
	if hour < 0 || hour > 23 || len(parts[0]) > 2 || minute < 0 || second < 0 {
		return 0, errNoSuchTime
	}
	micros, err := strconv.Atoi((fraction + "000000")[:6])
	if err != nil {
		return 0, errNoSuchTime
	}
	offset, err := parseZone(rest)
	return time.Duration(hour*3600+minute*60+second)*time.Second + time.Duration(micros)*time.Microsecond - offset, err
}

// parseZone takes offsets only, since an abbreviation such as CST or IST names several zones.
func parseZone(s string) (time.Duration, error) {
	offset := strings.TrimPrefix(strings.TrimPrefix(s, "utc"), "gmt")
	if offset == "" || s == "z" {
		return 0, nil
	}
	hours, minutes, found := strings.Cut(offset[1:], ":")
	if !found {
		if minutes = "00"; len(hours) == 4 {
			hours, minutes = hours[:2], hours[2:]
		}
	}
	h, m := number(hours), sixtieths(minutes)
	if offset[0] != '+' && offset[0] != '-' || len(hours) > 2 || h < 0 || h > 23 || m < 0 {
		return 0, fmt.Errorf("ends in %q, which is neither UTC nor an offset such as +02:00", s)
	}
	length := time.Duration(h*60+m) * time.Minute
	if offset[0] == '-' {
		return -length, nil
	}
	return length, nil
}

// sixtieths returns the value of a two-digit minute or second, or -1.
func sixtieths(s string) int {
	if n := number(s); len(s) == 2 && n < 60 {
		return n
	}
	return -1
}
