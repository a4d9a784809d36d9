package table

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"
)

// Step says whether an Op must be part of its write's transaction. DynamoDB charges double for an item in a
// transaction, so it takes the others one by one. A table that charges nothing may apply them all together.
type Step int

// The steps.
const (
	// Together ops apply all or not at all.
	Together Step = iota
	// Before is for an op that does no harm by itself. The write goes on only once it has applied, and may then fail and leave it.
	Before
	// After is for an op that may be lost. It is tried once the write has succeeded, and its failure is not reported.
	After
)

// InSteps makes one call of write for the ops that go Together, and one for each of the others.
func InSteps(ctx context.Context, ops []Op, write func(context.Context, ...Op) error) error {
	if err := ValidateOps(ops); err != nil {
		return err
	}
	each := func(step Step) error {
		var calls errgroup.Group
		for _, op := range ops {
			if op.Step == step {
				calls.Go(func() error { return write(ctx, op) })
			}
		}
		return calls.Wait()
	}
	if err := each(Before); err != nil {
		return err
	}
	if together := slices.DeleteFunc(slices.Clone(ops), func(op Op) bool { return op.Step != Together }); len(together) > 0 {
		if err := write(ctx, together...); err != nil {
			return err
		}
	}
	_ = each(After)
	return nil
}
