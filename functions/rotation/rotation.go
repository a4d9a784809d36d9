// Package rotation is the scheduled job that keeps signing keys, SAML metadata, the proofs of domains and the sums of sign-ins current.
package rotation

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/directory/domain"
)

// Interval is how often the job should run.
const Interval = time.Hour

// Run does whatever is due. It is safe to run at any time, and several times at once.
func Run(ctx context.Context, env *app.Env) error {
	return RunPatiently(ctx, env, func() bool { return false })
}

// RunPatiently is Run for a vault that takes time to show a new key. It asks again for as long as pause
// returns true: after all keys have been withdrawn, nothing can sign until the new one is published.
func RunPatiently(ctx context.Context, env *app.Env, pause func() bool) error {
	var failures []error
	err := env.Keys.Rotate(ctx)
	for errors.Is(err, keys.ErrNotYet) && pause() {
		err = env.Keys.Rotate(ctx)
	}
	if err != nil {
		failures = append(failures, fmt.Errorf("rotate signing keys: %w", err))
	}
	if err := connection.RefreshAll(ctx, env); err != nil {
		failures = append(failures, fmt.Errorf("refresh SAML metadata: %w", err))
	}
	if err := domain.RecheckAll(ctx, env); err != nil {
		failures = append(failures, fmt.Errorf("check verified domains: %w", err))
	}
	if err := audit.AskForTally(ctx, env.DB.Deployment()); err != nil {
		failures = append(failures, fmt.Errorf("ask for the sums of sign-ins: %w", err))
	}
	return errors.Join(failures...)
}
