package fault

import "fmt"

// Several is the cause of an error that stands for many, to be shown one to a line.
type Several []*Error

func (s Several) Error() string { return fmt.Sprintf("%d problems", len(s)) }

// Join reports all the errors at once. The result is a refusal only if the input is otherwise sound.
func Join(errs []*Error) error {
	if len(errs) == 0 {
		return nil
	}
	if len(errs) == 1 {
		return errs[0]
	}
	joined := *errs[0]
	for _, err := range errs {
		if joined.Kind == Refused && err.Kind != Refused {
			joined = *err
		}
	}
	joined.cause = Several(errs)
	joined.Message = fmt.Sprintf("%d problems, the first: %s", len(errs), errs[0].Message)
	return &joined
}

// Parts undoes Join.
func Parts(err error) []*Error {
	if err == nil {
		return nil
	}
	known := Of(err)
	if several, ok := known.cause.(Several); ok { //nolint:errorlint // only Join sets it, and never wrapped
		return several
	}
	return []*Error{known}
}
