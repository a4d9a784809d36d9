package ticket

import "errors"

// Reword returns refusal in place of ErrInvalid, for a flow that has words of its own for it. Any other error, and nil, it returns as it is.
func Reword(err, refusal error) error {
	if errors.Is(err, ErrInvalid) {
		return refusal
	}
	return err
}
