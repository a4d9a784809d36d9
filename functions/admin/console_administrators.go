package admin

import (
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/manage"
)

func administratorScreens() []screen {
	return []screen{
		{path: "/administrators", template: "administrators", show: showAdministrators, actions: actions{
			"create": {run: createAdministrator, done: "Administrator created."},
		}},
		{path: "/administrators/{id}", template: "administrator", show: showAdministrator, actions: actions{
			"save": {done: "Administrator saved.", run: func(v *visit) error {
				return failed(manage.UpdateAdministrator(v, v.actor, v.id(), v.administratorChange().apply))
			}},
			"link":          {run: revealPasswordLink, done: "Link made."},
			"reset-factors": resetFactorsAction(),
			"delete": {
				run:  deleting(manage.DeleteAdministrator, "/administrators"),
				done: "Administrator deleted.", confirm: "Delete the administrator %s?",
				consequence: "They are signed out at once. Keys that they created go on working until you revoke them.",
			},
		}},
	}
}

func showAdministrators(v *visit) (any, error) {
	v.listing("Administrators", "The people who use this console. They are apart from every tenant's users.", "New administrator")
	return manage.ListUsers(v, v.amongAdmins().actor, v.newest())
}

func (v *visit) administratorChange() administratorChange {
	return administratorChange{
		Email: new(v.text("email")), Name: new(v.text("name")),
		Operator: new(v.flag("operator")), Tenants: new(v.words("tenants")), ReadOnly: new(v.flag("readOnly")), Disabled: new(v.flag("disabled")),
	}
}

func createAdministrator(v *visit) error {
	u, err := manage.CreateAdministrator(v, v.actor, v.administratorChange().apply)
	if err != nil {
		return err
	}
	v.next = v.Base + "/administrators/" + u.ID
	return v.revealPasswordLink(u.ID)
}

func showAdministrator(v *visit) (any, error) {
	u, err := manage.GetUser(v, v.amongAdmins().actor, v.id())
	if err != nil {
		return nil, err
	}
	v.detail(u.Email, "Administrators", "/administrators")
	return struct {
		administratorView
		Record *directory.User
	}{viewAdministrator(u), u}, nil
}
