//go:build interop

package faults_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/functions/rotation"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Each run makes an RSA key, which is too slow for make test.
func TestEveryCallOfRotationMayFail(t *testing.T) { walkRotation(t, atInterfaces, interfaceModes) }

// walkRotation spoils the run that has the most to do: it sweeps, deletes a key, promotes one and makes one.
func walkRotation(t *testing.T, at level, modes []mode) {
	t.Parallel()
	in := &injector{}
	var vault keys.Vault
	s := foyertest.Start(t, foyertest.Empty(), foyertest.Parts(func(p *server.Parts) {
		at(t, in, p)
		vault = p.Vault
	}))
	ctx, job, space := t.Context(), foyertest.As(t.Context(), "rotation"), s.Env.DB.Deployment()
	sign := func() string {
		signed, err := s.Env.Tokens.Sign(ctx, &token.Access{}, 48*time.Hour)
		must.OK(t, err)
		return signed
	}
	run := func(m mode, at target) []call {
		s.Clock.Advance(s.Env.Settings.KeyPeriod)
		earlier := sign()
		var err error
		calls, spoiled := in.run(m, at, func() { err = rotation.Run(job, s.Env) })
		if spoiled != (m.err != nil) || (err != nil && (m.hidden || !spoiled)) {
			t.Errorf("%s %s: it was spoiled: %t, and the job gave %v", at, m.name, spoiled, err)
		}
		s.Clock.Advance(store.CacheLifetime)
		for _, signed := range []string{earlier, sign()} {
			if err := s.Env.Tokens.Verify(ctx, signed, &token.Access{}); err != nil {
				t.Errorf("%s %s: a token does not verify: %v", at, m.name, err)
			}
		}
		// The next run mends the ring, and the next sweep takes any key that was orphaned.
		for _, wait := range []time.Duration{rotation.Interval, 24 * time.Hour} {
			s.Clock.Advance(wait)
			must.OK(t, rotation.Run(job, s.Env))
		}
		state, err := s.Env.Keys.State(ctx, space)
		must.OK(t, err)
		held, err := vault.List(ctx)
		must.OK(t, err)
		var stages []keys.Stage
		for _, key := range state.Keys {
			if _, ok := held[key.Ref]; ok {
				stages = append(stages, key.Stage)
			}
		}
		if !slices.Equal(stages, []keys.Stage{keys.Retiring, keys.Active, keys.Next}) || len(held) != len(state.Keys) {
			t.Errorf("%s %s: the ring has %v, and the vault %v", at, m.name, stages, slices.Collect(maps.Keys(held)))
		}
		return calls
	}
	run(mode{}, target{})
	calls := run(mode{}, target{})
	runs := spoilings(calls, modes, func(m mode, at target) { run(m, at) })
	t.Logf("%d calls, %d runs", len(calls), runs)
}
