package admin

import (
	"encoding/json"
	"errors"
	"net/url"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/jsonbody"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/loginhook"
	"github.com/foyer-sso/foyer/shared/manage"
)

func claimScreens() []screen {
	return []screen{
		{path: inTenant + "/login-hook", template: "login-hook", show: showLoginHook, actions: actions{
			"save": {run: saveLoginHook, done: "Login hook saved."},
			"remove": {
				run: func(v *visit) error { return manage.RemoveLoginHook(v, v.actor) }, done: "Login hook removed.",
				confirm: "%s: remove it?", consequence: "Nobody is refused by it any more, and new sessions get none of its claims.",
			},
		}},
		{path: inTenant + "/users/{id}/metadata", template: "metadata", show: showUserMetadata, actions: actions{
			"save": saveMetadata(func(v *visit, m directory.Metadata) error {
				return failed(manage.UpdateUser(v, v.actor, v.id(), func(u *directory.User) { u.Metadata = m }, nil))
			}),
		}},
		{path: inTenant + "/organizations/{id}/metadata", template: "metadata", show: showOrganizationMetadata, actions: actions{
			"save": saveMetadata(func(v *visit, m directory.Metadata) error {
				return v.changeOrganization(func(o *directory.Organization) { o.Metadata = m })
			}),
		}},
	}
}

func showLoginHook(v *visit) (any, error) {
	v.title, v.lead = "Login hook", "Your own endpoint, which is asked about each sign-in. It can refuse it, or add claims to its tokens."
	hook, err := manage.GetLoginHook(v, v.actor)
	if errors.Is(err, loginhook.ErrNone) {
		return loginHookView{}, nil
	}
	return viewed(viewLoginHook)(hook, err)
}

func saveLoginHook(v *visit) error {
	_, plain, err := manage.SetLoginHook(v, v.actor, loginhook.Settings{URL: v.text("url"), FailOpen: v.flag("failOpen"), NewSecret: v.flag("newSecret")})
	if err == nil && plain != "" {
		v.reveal("Signing secret", plain)
	}
	return err
}

func showUserMetadata(v *visit) (any, error) {
	u, err := manage.GetUser(v, v.actor, v.id())
	if err != nil {
		return nil, err
	}
	return v.showMetadata(u.Label(), "/users/", u.Metadata)
}

func showOrganizationMetadata(v *visit) (any, error) {
	o, err := manage.GetOrganization(v, v.actor, v.id())
	if err != nil {
		return nil, err
	}
	return v.showMetadata(o.Name, "/organizations/", o.Metadata)
}

func (v *visit) showMetadata(owner, list string, m directory.Metadata) (any, error) {
	v.detail("Metadata of "+owner, owner, list+url.PathEscape(v.id()))
	v.lead = "Your own facts. A client or a resource can have them as claims in its tokens."
	if m == nil {
		return "{}", nil
	}
	text, err := json.MarshalIndent(m, "", "  ")
	return string(text), err
}

func saveMetadata(store func(*visit, directory.Metadata) error) action {
	return action{done: "Metadata saved.", run: func(v *visit) error {
		var typed directory.Metadata
		if jsonbody.Decode([]byte(v.text("metadata")), &typed) != nil {
			return fault.Field("metadata", `must be a JSON object, such as {"tier": "gold"}`)
		}
		return store(v, directory.Metadata{}.Merged(typed))
	}}
}
