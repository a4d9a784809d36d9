// Package machine is the credentials that a tenant's customers give to their own programs: API
// keys, and the service clients of organizations. They open the tenant's resources, and nothing of Foyer's.
//
// What one may do is worked out at each use, from its sponsor's role as it then is. So
// nothing has to find the credentials of someone who is demoted or deactivated.
package machine

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// maxPerOwner bounds the keys of one owner in one organization, and the service clients of one organization.
const maxPerOwner = 100

// Standing is what a credential rests on, as it is now.
type Standing struct {
	// Org and User are nil for a credential that has no organization, or no sponsor.
	Org      *directory.Organization
	User     *directory.User
	Resource *resource.Resource

	orgID   string
	sponsor directory.Sponsor
}

// load reads a standing in one round trip, with the extra reads.
func load(ctx context.Context, space store.Space, orgID string, sponsor directory.Sponsor, resourceID string, extra ...store.Read) (*Standing, error) {
	s := &Standing{orgID: orgID, sponsor: sponsor}
	return s, space.Load(ctx, append(extra, s.reads(resourceID)...)...)
}

func (s *Standing) reads(resourceID string) []store.Read {
	return []store.Read{
		directory.OrganizationInto(s.orgID, &s.Org), directory.UserInto(s.sponsor.UserID, &s.User), resource.Into(resourceID, &s.Resource),
	}
}

// Role is the sponsor's, or "" if there is none.
func (s *Standing) Role() string {
	name, _ := s.sponsor.Role(s.User, s.orgID)
	return name
}

// Lapsed reports whether the organization, or the sponsor's access, is gone.
func (s *Standing) Lapsed() bool {
	return (s.orgID != "" && s.Org == nil) || (s.sponsor.UserID != "" && s.Role() == "")
}

// Allows keeps those of the permissions that the credential may use now.
func (s *Standing) Allows(permissions []string) []string {
	if s.Lapsed() || s.Resource == nil {
		return nil
	}
	allowed := s.Resource.Among(permissions)
	if s.sponsor.UserID == "" {
		return allowed
	}
	held := s.Resource.PermissionsOf(s.Org, s.Role())
	return slices.DeleteFunc(allowed, func(name string) bool { return !slices.Contains(held, name) })
}

// Request is what a new key or service client is to be.
type Request struct {
	Name string
	// Organization is an id or a customer number.
	Organization string
	// SponsorID is the user whose role bounds the credential. It is empty if the tenant itself gives it to an organization.
	SponsorID string
	// Resource is an identifier. It may be left out if only one resource has the permissions.
	Resource    string
	Permissions []string
}

// check refuses a request for more than its sponsor has.
func (r *Request) check(ctx context.Context, space store.Space) (s *Standing, err error) {
	s = &Standing{}
	if r.Name, err = valid.Text("name", r.Name, valid.MaxName); err != nil {
		return nil, err
	}
	if r.Organization != "" {
		if s.Org, err = directory.FindOrganization(ctx, space, r.Organization); errors.Is(err, directory.ErrNoOrganization) {
			return nil, fault.Field("organizationId", "is no organization of this tenant")
		} else if err != nil {
			return nil, err
		}
		s.orgID = s.Org.ID
	}
	if err := s.findSponsor(ctx, space, r.SponsorID); err != nil {
		return nil, err
	}
	if s.Resource, err = r.findResource(ctx, space); err != nil {
		return nil, err
	}
	allowed := s.Allows(r.Permissions)
	for _, name := range r.Permissions {
		if !slices.Contains(allowed, name) {
			return nil, fault.New(fault.Forbidden, "the role %s lacks the permission %s, and so cannot pass it on", s.Role(), name).
				WithCode("INSUFFICIENT_PERMISSIONS").WithDetail("field", "scopes")
		}
	}
	r.Permissions = allowed
	return s, nil
}

func (s *Standing) findSponsor(ctx context.Context, space store.Space, userID string) error {
	if userID == "" {
		if s.Org == nil {
			return fault.Field("organizationId", "is required, unless userId is given")
		}
		return nil
	}
	if err := space.Load(ctx, directory.UserInto(userID, &s.User)); err != nil {
		return err
	}
	if s.User == nil {
		return fault.Field("userId", "is no user of this tenant")
	}
	switch s.sponsor = s.User.Sponsor(s.orgID); {
	case s.Lapsed():
		return fault.Field("userId", "is deactivated, or is not a member of the organization")
	case s.Org == nil && len(s.User.Seats()) > 0: // Or the key would outlive the membership.
		return fault.Field("organizationId", "is required for a user who is a member of an organization")
	}
	return nil
}

func (r *Request) findResource(ctx context.Context, space store.Space) (*resource.Resource, error) {
	if len(r.Permissions) == 0 || len(r.Permissions) > maxPermissions {
		return nil, fault.Field("scopes", "must list 1 to %d of the resource's permissions", maxPermissions)
	}
	found, err := resource.All(ctx, space)
	if err != nil {
		return nil, err
	}
	if r.Resource != "" {
		if found = slices.DeleteFunc(found, func(other *resource.Resource) bool { return !other.Is(r.Resource) }); len(found) == 0 {
			return nil, fault.Field("resource", "is no resource of this tenant")
		}
	}
	found = slices.DeleteFunc(found, func(other *resource.Resource) bool {
		return slices.ContainsFunc(r.Permissions, func(name string) bool { return !slices.Contains(other.Permissions, name) })
	})
	switch len(found) {
	case 0:
		return nil, fault.Field("scopes", "must be permissions of one resource, and %q are not: a customer's credential opens none of Foyer's own APIs",
			valid.Clip(strings.Join(r.Permissions, " "), valid.MaxName))
	case 1:
		return found[0], nil
	}
	return nil, fault.Field("resource", "is required, since several resources have these permissions")
}

const maxPermissions = 100

// Offer is what one role may pass on at one resource.
type Offer struct {
	Resource    string   `json:"resource" doc:"Its identifier."`
	Name        string   `json:"name"`
	Permissions []string `json:"permissions"`
}

// Offers lists what a member may give to a key or a service client.
func Offers(ctx context.Context, space store.Space, orgID, userID string) ([]Offer, error) {
	s, err := load(ctx, space, orgID, directory.Sponsor{UserID: userID}, "")
	if err != nil || s.User == nil {
		return nil, err
	}
	s.sponsor = s.User.Sponsor(orgID)
	all, err := resource.All(ctx, space)
	var offers []Offer
	for _, s.Resource = range all {
		if allowed := s.Allows(s.Resource.Permissions); len(allowed) > 0 {
			offers = append(offers, Offer{s.Resource.Identifier, s.Resource.Name, allowed})
		}
	}
	return offers, err
}

// entry lists a key or a client under an organization or a user.
type entry struct {
	ID string `json:"id"`
}

func idsOf(entries []*entry) []string {
	ids := make([]string, len(entries))
	for i, e := range entries {
		ids[i] = e.ID
	}
	return ids
}

func errTooMany(what string) error {
	return fault.New(fault.Conflict, "there can be at most %d %s: remove one first", maxPerOwner, what).WithCode("LIMIT_REACHED")
}
