package manage

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ListCustomerKeys returns a page of the API keys of one organization, of one user, or of all customers.
func ListCustomerKeys(ctx context.Context, a Actor, organization, userID string, r store.Range) (store.Page[machine.Described], error) {
	s, err := a.Authorize(Read(apikey.Keys).OrAdminOf(organization))
	if err != nil {
		return store.Page[machine.Described]{}, err
	}
	if organization != "" {
		org, err := directory.FindOrganization(ctx, s, organization)
		if err != nil {
			return store.Page[machine.Described]{}, err
		}
		organization = org.ID
	}
	return machine.ListKeys(ctx, s, organization, userID, r)
}

// GetCustomerKey returns one key.
func GetCustomerKey(ctx context.Context, a Actor, id string) (*machine.Described, error) {
	s, err := a.Authorize(Read(apikey.Keys))
	if err != nil {
		return nil, err
	}
	return machine.GetKey(ctx, s, id)
}

// CreateCustomerKey makes a key for one of the tenant's resources. Someone in the portal is always its sponsor.
// A plain member can make only a personal one.
func CreateCustomerKey(ctx context.Context, a Actor, r machine.KeyRequest) (*machine.Described, string, error) {
	right := Write(apikey.Keys).OrAdminOf(r.Organization)
	if r.Personal {
		right = a.orMemberOf(right, r.Organization)
	}
	s, err := a.Authorize(right)
	if err != nil {
		return nil, "", err
	}
	if a.userID != "" {
		r.SponsorID, r.ByMember = a.userID, a.memberOf != ""
	}
	if a.kind == scopedKey {
		if err := confineCustomerKey(a.key, &r); err != nil {
			return nil, "", err
		}
	}
	return machine.CreateKey(ctx, s, r)
}

// confineCustomerKey keeps a tenant's key from gaining anything through a key that it makes.
func confineCustomerKey(by *apikey.Key, r *machine.KeyRequest) error {
	if len(r.Permissions) > 0 { // This scope is the one that hands out a resource's permissions.
		if err := by.Require(apikey.Clients); err != nil {
			return err
		}
	}
	if r.Personal { // This is the one that can act as any user.
		if err := by.Require(apikey.Passwords); err != nil {
			return err
		}
	}
	if r.ExpiresAt.IsZero() {
		r.ExpiresAt = by.ExpiresAt
	} else if !by.ExpiresAt.IsZero() && r.ExpiresAt.After(by.ExpiresAt) {
		return fault.Field("expiresAt", "must be no later than that of the key that asks, %s", by.ExpiresAt.Format(time.RFC3339))
	}
	return nil
}

// RevokeCustomerKey deletes a key. Unless orgID is empty, it must be of that organization.
func RevokeCustomerKey(ctx context.Context, a Actor, orgID, id string) error {
	s, err := a.Authorize(Write(apikey.Keys).OrAdminOf(orgID))
	if err != nil {
		return err
	}
	return machine.RevokeKey(ctx, s, orgID, id)
}

// ListServiceClients returns a page of an organization's service clients.
func ListServiceClients(ctx context.Context, a Actor, orgID string, r store.Range) (store.Page[machine.Service], error) {
	s, err := a.Authorize(Read(apikey.Clients).OrAdminOf(orgID))
	if err != nil {
		return store.Page[machine.Service]{}, err
	}
	return machine.ListClients(ctx, s, orgID, r)
}

// CreateServiceClient makes an organization's client for one resource. An organization's admin is always its sponsor.
func CreateServiceClient(ctx context.Context, a Actor, r machine.Request) (*machine.Service, string, error) {
	s, err := a.Authorize(Write(apikey.Clients).OrAdminOf(r.Organization))
	if err != nil {
		return nil, "", err
	}
	r.SponsorID = a.userID
	return machine.RequestClient(ctx, a.env, s, r)
}

// DeleteServiceClient deletes one of an organization's service clients.
func DeleteServiceClient(ctx context.Context, a Actor, orgID, id string) error {
	s, err := a.Authorize(Write(apikey.Clients).OrAdminOf(orgID))
	if err != nil {
		return err
	}
	return machine.DeleteClient(ctx, a.env, s, orgID, id)
}

// PermissionsToPassOn lists what someone in the portal may give to a key or a service client.
func PermissionsToPassOn(ctx context.Context, a Actor, orgID string) ([]machine.Offer, error) {
	s, err := a.Authorize(a.orMemberOf(Read(apikey.Clients), orgID))
	if err != nil {
		return nil, err
	}
	return machine.Offers(ctx, s, orgID, a.userID)
}
