// Package fault classifies errors, so that the command line and the server each turn them into a code in one place.
package fault

import (
	"errors"
	"fmt"
)

// Kind says whose fault an error is.
type Kind uint8

// An error of no known kind counts as Outage, so that it never reads as a denial or an allow.
const (
	Outage       Kind = iota // the store or an outside service failed
	Input                    // bad usage or input
	Unknown                  // input that names something that does not exist
	Conflict                 // input that clashes with what is stored
	Unidentified             // the caller's credentials are missing or wrong
	Refused                  // the rules forbid it
	Throttled                // too many attempts
)

// Error says what went wrong and what to do next.
type Error struct {
	Kind    Kind
	Message string
	Hint    string
	Rule    int    // the number of the rule that refused, if any
	Needs   string // the permission that the actor lacks, if any
	cause   error
}

// New formats an error. A %w verb keeps its operand as the cause.
func New(kind Kind, format string, args ...any) *Error {
	err := fmt.Errorf(format, args...)
	return &Error{Kind: kind, Message: err.Error(), cause: errors.Unwrap(err)}
}

// Inputf formats an error of kind Input.
func Inputf(format string, args ...any) *Error { return New(Input, format, args...) }

// Refusal formats a refusal under the numbered rule.
func Refusal(rule int, format string, args ...any) *Error {
	err := New(Refused, format, args...)
	err.Rule = rule
	return err
}

// Hintf sets what to do next.
func (e *Error) Hintf(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

func (e *Error) Error() string { return e.Message }

func (e *Error) Unwrap() error { return e.cause }

// Of returns err as an *Error, classing a foreign one as an outage.
func Of(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	return &Error{Kind: Outage, Message: err.Error(), cause: err}
}

// Is reports whether err is an error of the given kind.
func Is(err error, kind Kind) bool { return err != nil && Of(err).Kind == kind }

// IsInput reports whether err is cured by changing the input.
func IsInput(err error) bool { return Is(err, Input) || Is(err, Unknown) || Is(err, Conflict) }

// At returns a copy of err whose message starts with the place that caused it.
func At(place string, err error) *Error {
	placed := *Of(err)
	if place != "" {
		placed.Message = place + ": " + placed.Message
	}
	return &placed
}
