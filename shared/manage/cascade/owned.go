package cascade

import (
	"context"
	"errors"

	"github.com/foyer-sso/foyer/shared/apps/approval"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/doors/signup"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// removal deletes one sort of record that belongs to an owner, who has been deleted already.
// It must work in small transactions and be safe to repeat: it can be cut short, and it runs more than once.
type removal func(ctx context.Context, s store.Space, ownerID string) error

// owned says what goes with each kind of owner. A feature that stores something for one adds its removal here.
func owned(owner string) []removal {
	return map[string][]removal{
		organizations: {
			connectionsOf,
			domainsOf,
			machine.DeleteKeysOfOrganization,
			machine.DeleteClientsOf,
			setupLinksOf,
			approval.DeleteRequests,
			invitation.DeleteAll,
			signup.Forget,
			membersOf,
		},
		users: {
			grant.DeleteConsents,
			machine.DeleteKeysOfUser,
		},
		// The id is that of the connection, and then each one that it had under an earlier provider.
		connections: {
			scimtoken.RevokeAll,
			connection.Forget,
			scim.Purge,
			totalsOf,
		},
	}[owner]
}

func connectionsOf(ctx context.Context, s store.Space, orgID string) error {
	found, err := connection.OfOrganization(ctx, s, orgID)
	for _, c := range found {
		if err := connection.Delete(ctx, s, c.ID); err != nil && !errors.Is(err, connection.ErrNotFound) {
			return err
		}
	}
	return err
}

func domainsOf(ctx context.Context, s store.Space, orgID string) error {
	found, err := domain.OfOrganization(ctx, s, orgID)
	for _, d := range found {
		if err := domain.Delete(ctx, s, d.Name, orgID); err != nil && !errors.Is(err, domain.ErrNotFound) {
			return err
		}
	}
	return err
}

func setupLinksOf(ctx context.Context, s store.Space, orgID string) error {
	return setuplink.DeleteAll(ctx, s, orgID, func(draftID string) error { return scimtoken.RevokeAll(ctx, s, draftID) })
}
