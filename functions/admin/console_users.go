package admin

import (
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/manage/standing"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func userScreens() []screen {
	return []screen{
		{path: inTenant + "/users", template: "users", show: showUsers, actions: actions{
			"create": {run: createUser, done: "User created."},
		}},
		{path: inTenant + "/users/{id}", template: "user", show: showUser, actions: actions{
			"save":        {run: saveUser, done: "User saved."},
			"join":        {run: joinOrganization, done: "Member added."},
			"end-session": endSessionAction(),
			"end-sessions": {
				run:  func(v *visit) error { return failed(manage.EndUserSessions(v, v.actor, v.id())) },
				done: "All sessions ended.", confirm: "End all sessions of %s?", consequence: "They are signed out everywhere, and can sign in again.",
			},
			"change-role":   changeRoleAction(),
			"remove-member": removeMemberAction(),
			"reactivate":    reactivateAction(),
			"link":          {run: revealPasswordLink, done: "Link made."},
			"reset-factors": resetFactorsAction(),
			"erase":         eraseUserAction(),
			"impersonate":   {run: impersonate, done: "Link made."},
			"unblock": {
				run:  func(v *visit) error { return manage.LiftStrandedBlocks(v, v.actor, v.id()) },
				done: "Block lifted.", confirm: "Let %s back in?",
				consequence: "Their directory had deactivated them. Be sure that they have not left.",
			},
			"relink": {
				run: relinkIdentity, done: "Identity relinked.", confirm: "Link %s to another identifier?",
				consequence: "The user is signed out. Whoever comes from that source with the new identifier becomes this user.",
			},
			"unlink": {
				run: func(v *visit) error {
					return failed(manage.UnlinkIdentity(v, v.actor, v.id(), directory.Source(v.text("source"))))
				},
				done: "Identity unlinked.", confirm: "Unlink %s?",
				consequence: "The user is signed out. Whoever next comes from that source with this address becomes this user.",
			},
			"delete": {
				run:  deleting(manage.DeleteUser, "/users"),
				done: "User deleted.", confirm: "Delete the user %s?",
				consequence: "This cannot be undone, and single sign-on may create the user anew. To keep someone out, disable them.",
			},
		}},
		{path: inTenant + "/sessions", template: "sessions", show: showSessions, actions: actions{"end-session": endSessionAction()}},
	}
}

func showUsers(v *visit) (any, error) {
	v.listing("Users", "Everyone with an account, whichever way they sign in.", "New user")
	return v.findUsers()
}

func createUser(v *visit) error {
	change := userChange{Email: new(v.text("email")), Name: new(v.text("name"))}
	u, err := manage.CreateUser(v, v.actor, change.apply, nil)
	if err == nil {
		v.next = v.Base + "/users/" + u.ID
	}
	return err
}

type userDetail struct {
	userView
	Stranded bool
	Record   *directory.User
	Standing *standing.Standing
	// Organizations are those of the user's memberships that still exist.
	Organizations []*directory.Organization
	Sessions      sessionList
}

// EmailWords are what an administrator can say of the address. The default says nothing, so a new address is not confirmed unawares.
func (userDetail) EmailWords() []page.Option {
	return []page.Option{{Label: "No change"}, {Value: "true", Label: "Confirm that the mailbox is theirs"}, {Value: "false", Label: "Mark as not verified"}}
}

func showUser(v *visit) (any, error) {
	u, err := manage.GetUser(v, v.actor, v.id())
	if err != nil {
		return nil, err
	}
	v.detail(u.Label(), "Users", "/users")
	d := userDetail{userView: viewUser(u), Record: u}
	d.EmailVerified = u.EmailVerifiedFor(v.Tenant, v.Tenant.ID)
	d.Role = u.Role // Show the stored value, so that the form can tell "default" from a role that was chosen.
	stranded, err := manage.StrandedBlocks(v, v.actor, u)
	if err != nil {
		return nil, err
	}
	d.Stranded = len(stranded) > 0
	if d.Standing, err = standing.Of(v, v.actor, u.ID); err != nil {
		return nil, err
	}
	var ids []string
	for _, m := range u.Memberships {
		ids = append(ids, m.OrgID)
	}
	if d.Organizations, err = manage.GetOrganizations(v, v.actor, ids); err != nil {
		return nil, err
	}
	d.Sessions, err = v.sessions(u.ID)
	return d, err
}

func saveUser(v *visit) error {
	change := userChange{Email: new(v.text("email")), Name: new(v.text("name")), Role: new(v.text("ownRole")), Disabled: new(v.flag("disabled"))}
	if v.actor.IsOperator() {
		change.PlatformAdmin = new(v.flag("platformAdmin"))
	}
	if word := v.text("emailVerified"); word != "" {
		change.EmailVerified = new(word == "true")
	}
	return failed(manage.UpdateUser(v, v.actor, v.id(), change.apply, change.EmailVerified))
}

func relinkIdentity(v *visit) error {
	return failed(manage.LinkIdentity(v, v.actor, v.id(), directory.Identity{Source: directory.Source(v.text("source")), Subject: v.text("subject")}))
}

// IdentityChoices names each of a user's identities, for a form that picks one by its source.
func (v *visit) IdentityChoices(identities []directory.Identity) []page.Option {
	options := make([]page.Option, len(identities))
	for i, id := range identities {
		options[i] = page.Option{Value: string(id.Source), Label: v.Source(id.Source).Label + ": " + id.Subject}
	}
	return options
}

func revealPasswordLink(v *visit) error { return v.revealPasswordLink(v.id()) }

func (v *visit) revealPasswordLink(userID string) error {
	link, err := passwordLink(v.keeper(), &byID{userID})
	v.reveal("Send them this link, to choose a password. It works once, within 24 hours.", link.URL)
	return err
}

func resetFactorsAction() action {
	return action{
		run:  func(v *visit) error { return failed(resetFactors(v.keeper(), &byID{v.id()})) },
		done: "Second factors removed.", confirm: "Remove every second factor of %s?",
		consequence: "Be sure of who is asking. They are signed out, and their password alone then lets them enrol a new one.",
	}
}

func joinOrganization(v *visit) error {
	o, err := v.organization("organization")
	if err != nil {
		return err
	}
	return failed(manage.AddMember(v, v.actor, v.id(), o.ID, v.text("role")))
}

// organization reads a field that holds a customer number or an id.
func (v *visit) organization(field string) (*directory.Organization, error) {
	o, err := manage.FindOrganization(v, v.actor, v.text(field))
	if fault.Is(err, fault.NotFound) {
		return nil, fault.Field(field, "must be the customer number or ID of an organization")
	}
	return o, err
}

// Source names who asserted an identity, a membership or a block.
func (v *visit) Source(source directory.Source) link {
	if id, ok := source.ConnectionID(); ok {
		return link{"Connection", v.Base + "/connections/" + id}
	}
	if id, ok := source.SocialID(); ok {
		return v.socialSource(id)
	}
	switch source {
	case directory.Partner:
		return link{Label: "Partner"}
	case directory.AccountService:
		return link{Label: "Account service"}
	default:
		return link{Label: "Administrator"}
	}
}

// Over gives a shared template the visit with other Data.
func (v *visit) Over(data any) *visit {
	other := *v
	other.Data = data
	return &other
}
