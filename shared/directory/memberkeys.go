package directory

import (
	"context"

	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// MemberKeys is an organization's rule on the personal API keys that its plain members make in the portal.
type MemberKeys struct {
	Forbidden bool `json:"forbidden,omitempty"`
	// Epoch is copied by each such key, and rises when they are forbidden. So allowing them again revives none.
	Epoch int `json:"epoch,omitempty"`
}

// followMemberKeys records a change of the rule. Forbidding ends the keys that exist.
func (o *Organization) followMemberKeys(ctx context.Context, tx *store.Tx, was *Organization) error {
	if o.MemberKeys.Forbidden == was.MemberKeys.Forbidden {
		return nil
	}
	e := audit.Event{Type: "member_keys.allowed", Target: o.target(), OrgID: o.ID}
	if o.MemberKeys.Forbidden {
		e.Type, o.MemberKeys.Epoch = "member_keys.forbidden", was.MemberKeys.Epoch+1
	}
	return audit.Record(ctx, tx, e)
}
