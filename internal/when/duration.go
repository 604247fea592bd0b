package when

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
)

// parseDuration reads whole numbers with units. It returns errUnknownForm for what is no duration at all.
func parseDuration(s string) (time.Duration, error) {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	rest, negative := strings.CutPrefix(s, "-")
	var total time.Duration
	for more := true; more; more = rest != "" {
		var count, word string
		count, rest = cutRun(rest, digits)
		word, rest = cutRun(strings.TrimLeft(rest, " "), letters)
		rest = strings.TrimLeft(rest, " ")
		unit := unitNamed(word)
		if count == "" || unit == 0 {
			return 0, errUnknownForm
		}
		if word == "M" {
			return 0, errors.New("is ambiguous: M may be minutes or months")
		}
		n, err := strconv.ParseInt(count, 10, 64)
		if err != nil || n > int64((math.MaxInt64-total)/unit) {
			return 0, errors.New("is too long a duration")
		}
		total += time.Duration(n) * unit
	}
	if negative || total == 0 {
		return 0, errors.New("is not a positive duration")
	}
	return total, nil
}

func unitNamed(word string) time.Duration {
	switch strings.ToLower(word) {
	case "s", "sec", "second", "seconds":
		return time.Second
	case "m", "min", "minute", "minutes":
		return time.Minute
	case "h", "hour", "hours":
		return time.Hour
	case "d", "day", "days":
		return day
	case "w", "week", "weeks":
		return 7 * day
	}
	return 0
}
