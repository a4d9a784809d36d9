package machine

import (
	"cmp"
	"context"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

var clientsByOrg = store.TenantKind[entry]("client-of-organization")

// Service is an organization's service client, with what it rests on.
type Service struct {
	*client.Client
	Standing *Standing
}

// RequestClient makes a service client for one resource, within its sponsor's permissions.
func RequestClient(ctx context.Context, env *app.Env, space store.Space, r Request) (*Service, string, error) {
	s, err := r.check(ctx, space)
	if err != nil {
		return nil, "", err
	}
	c, plain, err := CreateClient(ctx, env, space, client.Draft{Spec: client.Spec{
		Name: r.Name, OrganizationID: s.orgID, Sponsor: s.sponsor, Resources: []string{s.Resource.Identifier}, Scopes: r.Permissions,
	}})
	return &Service{c, s}, plain, err
}

// CreateClient is client.Create for a draft that has an OrganizationID.
func CreateClient(ctx context.Context, env *app.Env, space store.Space, d client.Draft) (c *client.Client, plain string, err error) {
	err = space.Update(ctx, func(tx *store.Tx) error {
		if c, plain, err = client.CreateIn(ctx, env, tx, d); err != nil {
			return err
		}
		siblings, err := clientsByOrg.List(ctx, space, store.Range{Prefix: store.Join(c.OrganizationID, ""), Limit: maxPerOwner})
		if len(siblings.Items) >= maxPerOwner {
			return errTooMany("service clients in one organization")
		}
		clientsByOrg.Set(tx, store.Join(c.OrganizationID, c.ID), &entry{c.ID})
		return err
	})
	return c, plain, err
}

// StandingOf reads what an organization's client rests on at a resource. The extra reads share its round trip.
func StandingOf(ctx context.Context, space store.Space, c *client.Client, resourceID string, extra ...store.Read) (*Standing, error) {
	return load(ctx, space, c.OrganizationID, c.Sponsor, resourceID, extra...)
}

// ListClients returns a page of an organization's service clients.
func ListClients(ctx context.Context, space store.Space, orgID string, r store.Range) (store.Page[Service], error) {
	r.Prefix = store.Join(orgID, "")
	page, err := clientsByOrg.List(ctx, space, r)
	if err != nil {
		return store.Page[Service]{}, err
	}
	found, err := client.GetMany(ctx, space, idsOf(page.Items))
	if err != nil {
		return store.Page[Service]{}, err
	}
	services := store.Page[Service]{Next: page.Next}
	var reads []store.Read
	for _, c := range found {
		s := &Standing{orgID: orgID, sponsor: c.Sponsor}
		services.Items, reads = append(services.Items, &Service{c, s}), append(reads, s.reads("")...)
	}
	return services, space.Load(ctx, reads...)
}

// DeleteClient is client.Delete for a client that may be an organization's. Unless orgID is empty, it must be that one's.
func DeleteClient(ctx context.Context, env *app.Env, space store.Space, orgID, id string) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		c, err := client.Get(ctx, env, space, id)
		if err != nil || (orgID != "" && c.OrganizationID != orgID) {
			return cmp.Or(err, error(client.ErrNotFound))
		}
		if c.OrganizationID != "" {
			clientsByOrg.Remove(tx, store.Join(c.OrganizationID, id))
		}
		return client.Remove(ctx, tx, c)
	})
}

// DeleteClientsOf removes the service clients of an organization that has been deleted. It is safe to repeat.
func DeleteClientsOf(ctx context.Context, space store.Space, orgID string) error {
	for e, err := range clientsByOrg.All(ctx, space, store.Join(orgID, "")) {
		if err != nil {
			return err
		}
		err := space.Update(ctx, func(tx *store.Tx) error {
			clientsByOrg.Remove(tx, store.Join(orgID, e.ID))
			found, err := client.GetMany(ctx, space, []string{e.ID})
			if len(found) == 0 {
				return err
			}
			return client.Remove(ctx, tx, found[0])
		})
		if err != nil {
			return err
		}
	}
	return nil
}
