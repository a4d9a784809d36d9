package logout

import (
	"context"

	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// impersonations reviews the sessions that an administrator or a key has begun as other people, when either may have lost the right.
func (c courier) impersonations(ctx context.Context, s store.Space, e *audit.Event) (jobs []outbox.Job, err error) {
	ofAdministrator := s.TenantID() == tenant.Admins && (e.Type == "user.updated" || e.Type == "user.deleted")
	if !ofAdministrator && e.Type != "api_key.revoked" {
		return nil, nil
	}
	running, err := session.ImpersonatedBy(ctx, s, e.Target.ID)
	for _, each := range running {
		job, err := review.Job(c.env.DB.Tenant(each.TenantID), "", reviewed{User: each.UserID})
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, job)
	}
	return jobs, err
}
