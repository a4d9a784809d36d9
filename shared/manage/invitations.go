package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Invite mails an invitation, and returns it with a link that the inviter may pass on. That link proves nothing.
// An organization's admin needs the tenant's MemberInvitations, and gives no role above their own.
func Invite(ctx context.Context, a Actor, orgID string, in invitation.Input) (*invitation.Invitation, string, error) {
	s, by, err := a.asInviter(ctx, orgID)
	if err != nil {
		return nil, "", err
	}
	t, err := tenant.Get(ctx, s)
	if err != nil {
		return nil, "", err
	}
	if in.ReturnTo != "" && !client.OnTenantOrigin(t, in.ReturnTo) {
		return nil, "", fault.Field("returnTo", "must be a URL on one of the tenant's redirect hosts")
	}
	return invitation.Create(ctx, a.env, s, by, orgID, in)
}

// ResendInvitation mails an invitation again, in the actor's name, and ends its earlier links.
func ResendInvitation(ctx context.Context, a Actor, orgID, id string) (*invitation.Invitation, string, error) {
	s, by, err := a.asInviter(ctx, orgID)
	if err != nil {
		return nil, "", err
	}
	return invitation.Resend(ctx, a.env, s, by, orgID, id)
}

// asInviter checks the right to invite, and says whose right it is, so that the invitation can end with it.
func (a Actor) asInviter(ctx context.Context, orgID string) (s store.Space, by invitation.Maker, err error) {
	if s, err = a.Authorize(Write(apikey.DirectoryWrite).OrAdminOf(orgID)); err != nil {
		return s, by, err
	}
	switch who := caller.From(ctx).Actor; {
	case a.userID != "":
		u, err := directory.GetUser(ctx, s, a.userID)
		if err != nil {
			return s, by, err
		}
		seat := u.Seat(orgID)
		if seat == nil {
			return s, by, errNoRight
		}
		by = invitation.Member(u, seat)
	case a.key != nil:
		by.KeyID, by.KeyTenant = a.key.ID, a.key.TenantID
	case who.Type == caller.Admin:
		by.AdminID = who.ID
	}
	return s, by, nil
}

// RevokeInvitation ends an invitation that has not been accepted.
func RevokeInvitation(ctx context.Context, a Actor, orgID, id string) (*invitation.Invitation, error) {
	s, err := a.Authorize(Write(apikey.DirectoryWrite).OrAdminOf(orgID))
	if err != nil {
		return nil, err
	}
	return invitation.Revoke(ctx, a.env, s, orgID, id)
}

// GetInvitation returns one of an organization's invitations.
func GetInvitation(ctx context.Context, a Actor, orgID, id string) (*invitation.Invitation, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead).OrAdminOf(orgID))
	if err != nil {
		return nil, err
	}
	return invitation.Get(ctx, a.env, s, orgID, id)
}

// ListInvitations returns a page of an organization's invitations, in any state.
func ListInvitations(ctx context.Context, a Actor, orgID string, r store.Range) (store.Page[invitation.Invitation], error) {
	s, _, err := a.inOrganization(ctx, Read(apikey.DirectoryRead), orgID)
	if err != nil {
		return store.Page[invitation.Invitation]{}, err
	}
	return invitation.List(ctx, a.env, s, orgID, r)
}
