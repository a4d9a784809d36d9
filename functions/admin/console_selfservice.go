package admin

import (
	"net/url"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/doors/signup"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func selfServiceScreens() []screen {
	return []screen{
		{path: inTenant + "/sign-up", template: "sign-up", show: showSignUp, actions: actions{
			"save": {run: saveSignUp, done: "Sign-up settings saved."},
		}},
		{path: inTenant + "/organizations/{id}/invitations", template: "invitations", show: showInvitations, actions: actions{
			"invite": {done: "Invitation sent.", run: func(v *visit) error {
				_, _, err := manage.Invite(v, v.actor, v.id(), invitation.Input{Email: v.text("email"), Role: v.text("role")})
				return err
			}},
			"resend": {done: "Invitation sent again.", run: func(v *visit) error {
				_, _, err := manage.ResendInvitation(v, v.actor, v.id(), v.text("invitation"))
				return err
			}},
			"revoke": {
				run:  func(v *visit) error { return failed(manage.RevokeInvitation(v, v.actor, v.id(), v.text("invitation"))) },
				done: "Invitation revoked.", confirm: "Revoke the invitation of %s?", consequence: "Its links stop working.",
			},
			"join-mode": {done: "Joining saved.", run: func(v *visit) error { return manage.SetJoinMode(v, v.actor, v.id(), v.text("mode")) }},
			"approve":   {done: "Request approved.", run: func(v *visit) error { return manage.ApproveJoinRequest(v, v.actor, v.id(), v.text("user")) }},
			"deny": {
				run:  func(v *visit) error { return manage.DenyJoinRequest(v, v.actor, v.id(), v.text("user")) },
				done: "Request turned down.", confirm: "Turn down %s?", consequence: "They cannot ask again for up to 30 days. You can still invite them.",
			},
		}},
	}
}

func showSignUp(v *visit) (any, error) {
	v.title, v.lead = "Sign-up", "What your customers can do without you."
	return v.Tenant.SelfService, nil
}

func saveSignUp(v *visit) error {
	return failed(manage.UpdateTenant(v, v.actor, func(t *tenant.Tenant) {
		t.SignUp, t.SignUpDomains, t.BlockedDomains = v.text("signUp"), v.words("signUpDomains"), v.words("blockedDomains")
		t.TermsURL, t.ApplicationURL, t.MemberInvitations = v.text("termsUrl"), v.text("applicationUrl"), v.flag("memberInvitations")
	}))
}

type invitationsDetail struct {
	Organization *directory.Organization
	Invitations  store.Page[invitation.Invitation]
	Requests     store.Page[signup.Request]
	Mode         string
}

func showInvitations(v *visit) (_ any, err error) {
	var d invitationsDetail
	if d.Organization, err = manage.GetOrganization(v, v.actor, v.id()); err != nil {
		return nil, err
	}
	v.detail("Invitations to "+d.Organization.Name, d.Organization.Name, "/organizations/"+url.PathEscape(v.id()))
	if d.Invitations, err = manage.ListInvitations(v, v.actor, v.id(), v.rows()); err != nil {
		return nil, err
	}
	if d.Requests, err = manage.ListJoinRequests(v, v.actor, v.id(), store.Range{Cursor: v.Query("requests"), Limit: rowsPerPage}); err != nil {
		return nil, err
	}
	d.Mode, err = manage.GetJoinMode(v, v.actor, v.id())
	return d, err
}
