package when

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Each error of this package continues a sentence that starts with what was typed.
var (
	errUnknownForm = errors.New("is not a date or time")
	errShortYear   = errors.New("needs a year of four digits")
)

// parseDate reads a lower-case date, perhaps after its weekday, and returns its midnight in UTC.
func parseDate(s string) (time.Time, error) {
	fields := strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(" ,./-", r) })
	if len(fields) == 1 && len(s) == len("20270304") && isDigits(s) {
		return calendarDay(s[:4], s[4:6], s[6:])
	}
	weekday := ""
	if len(fields) == 4 {
		weekday, fields = fields[0], fields[1:]
	}
	if len(fields) != 3 || s[0] == '-' {
		return time.Time{}, errUnknownForm
	}
	date, err := orderedDate(fields[0], fields[1], fields[2], strings.Count(s, ".") >= 2)
	if err == nil && weekday != "" && !abbreviates(weekday, date.Weekday().String()) {
		return time.Time{}, fmt.Errorf("starts with %q, but that day is a %s", weekday, date.Weekday())
	}
	return date, err
}

// orderedDate works out which field is which. Dotted dates put the day first wherever they are used.
func orderedDate(a, b, c string, dotted bool) (time.Time, error) {
	switch {
	case len(a) == 4 && isDigits(a):
		return calendarDay(a, b, c)
	case monthNamed(a) != 0:
		return calendarDay(c, a, b)
	case monthNamed(b) != 0, dotted, number(a) > 12, number(a) == number(b):
		return calendarDay(c, b, a)
	case number(b) > 12:
		return calendarDay(c, a, b)
	}
	dayFirst, err := calendarDay(c, b, a)
	if err != nil {
		return time.Time{}, err
	}
	monthFirst, err := calendarDay(c, a, b)
	if err != nil {
		return time.Time{}, err
	}
	return time.Time{}, fmt.Errorf("is ambiguous: with the day first it is %s, with the month first %s",
		dayFirst.Format(time.DateOnly), monthFirst.Format(time.DateOnly))
}

func calendarDay(year, month, dayOfMonth string) (time.Time, error) {
	y, m, d := number(year), monthNamed(month), number(withoutOrdinal(dayOfMonth))
	if m == 0 {
		m = number(month)
	}
	switch {
	case y < 0 || m < 0 || d < 0:
		return time.Time{}, errUnknownForm
	case len(year) != 4:
		return time.Time{}, errShortYear
	}
	date := time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	if int(date.Month()) != m || date.Day() != d {
		return time.Time{}, errors.New("is not a day of the calendar")
	}
	return date, nil
}

func withoutOrdinal(s string) string {
	for _, suffix := range [...]string{"st", "nd", "rd", "th"} {
		if digits, found := strings.CutSuffix(s, suffix); found {
			return digits
		}
	}
	return s
}

func monthNamed(s string) int {
	for month := time.January; month <= time.December; month++ {
		if abbreviates(s, month.String()) {
			return int(month)
		}
	}
	return 0
}

func abbreviates(short, name string) bool {
	return len(short) >= 3 && len(short) <= len(name) && strings.EqualFold(short, name[:len(short)])
}

// number returns the value of up to four digits, and -1 for anything else.
func number(s string) int {
	n, err := strconv.Atoi(s)
	if err != nil || len(s) > 4 || !isDigits(s) {
		return -1
	}
	return n
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, digits) == "" }

const digits = "0123456789"

// cutRun splits s after its leading run of the given characters.
func cutRun(s, characters string) (run, rest string) {
	rest = strings.TrimLeft(s, characters)
	return s[:len(s)-len(rest)], rest
}
