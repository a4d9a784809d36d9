package signin

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// SelfServedCreations bounds the users that an organization creates at login through providers that it set up by itself,
// since its owner may be a stranger. It is apart from SCIM's, so that a large first sync turns nobody away.
var SelfServedCreations = throttle.Rate{Name: "login-create", Max: 20_000, Per: 24 * time.Hour}

// ration counts a new user once, however often the transaction is tried. It never holds up someone who has an account.
func (s *signIn) ration(ctx context.Context) error {
	if s.was != nil || s.via == nil || !s.via.SelfServed || *s.counted {
		return nil
	}
	err := SelfServedCreations.Take(ctx, s.tx.Space, cmp.Or(s.via.OrganizationID, s.via.ID))
	if *s.counted = err == nil; !fault.Is(err, fault.RateLimited) {
		return err
	}
	refusal := *fault.From(err)
	refusal.Message = fmt.Sprintf("this organization's providers may create %d users a day", SelfServedCreations.Max)
	return refusal.WithCode("TOO_MANY_NEW_USERS")
}
