package oauth

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// question is a page that puts part of a request to the user.
type question struct {
	*session.Live
	Action, Application string
	// Choices are for choosing an organization.
	Choices []*directory.Organization
}

// consentQuestion says what the client would get, and for how long.
type consentQuestion struct {
	question
	Scope       grant.Scope
	Permissions []permission
	// Resource is the name of the one that the permissions are for, if any.
	Resource string
	// Offline access outlives a sign-out. Access that is not Renewable ends with its one token.
	Offline, Renewable bool
	// SelfRegistered clients chose their own name. Publisher is the host of the metadata document, if there is one.
	SelfRegistered bool
	Publisher      string
	// Shown is the organization's id, and OtherUser where to sign in as someone else, if the request allows that.
	Destination, Shown, OtherUser string
}

// permission is a scope beyond OpenID Connect's. One that is Withheld comes only if the user's role gains it.
type permission struct {
	Name     string
	Withheld bool
}

func (a *authorization) askConsent() error {
	q := consentQuestion{
		Scope: a.Granted(), Offline: a.Offline(), Renewable: a.Client.MayUse(client.RefreshToken),
		SelfRegistered: a.Client.SelfRegistered(), Publisher: a.Client.Publisher(),
		Destination: a.destination(), Shown: a.orgID(), OtherUser: a.asOtherUser(),
	}
	for _, name := range a.Beyond().Names() {
		withheld := a.Resource != nil && !slices.Contains(a.Resource.PermissionsOf(a.live.Org, a.live.Role), name)
		q.Permissions = append(q.Permissions, permission{name, withheld})
	}
	if a.Resource != nil {
		q.Resource = a.Resource.Name
	}
	if q.Shown != "" { // The answer must be about the organization that was shown.
		a.params.Set("organization", q.Shown)
	}
	q.question = question{Live: a.live, Action: a.url(consentPath), Application: a.Client.Name}
	return a.render("consent", page.View{Title: "Allow access?", Data: q})
}

// asOtherUser is the same request with a new sign-in, or "" if only this user will do.
func (a *authorization) asOtherUser() string {
	if a.hint != nil {
		return ""
	}
	again := maps.Clone(a.params)
	for _, name := range []string{"login_hint", sentToLogin, sentToStepUp, sentToVerify} {
		again.Del(name)
	}
	if !a.prompts("login") {
		again.Set("prompt", strings.TrimSpace(again.Get("prompt")+" login"))
	}
	return a.link(authorizePath, again)
}

func (h handlers) answerConsent(w http.ResponseWriter, r *http.Request) error {
	return h.answer(w, r, func(a *authorization) error {
		decision := r.PostForm.Get("decision")
		if decision != "allow" && decision != "ask" {
			return cmp.Or(a.Decline(r.Context(), h.env), error(errDeclined))
		}
		return a.proceed(decision == "allow")
	})
}

func (a *authorization) askOrganization(orgs []*directory.Organization) error {
	slices.SortFunc(orgs, func(x, y *directory.Organization) int {
		return strings.Compare(strings.ToLower(x.Name), strings.ToLower(y.Name))
	})
	return a.render("organization", page.View{Title: "Choose an organization", Data: question{
		Live: a.live, Action: a.url(organizationPath), Application: a.Client.Name, Choices: orgs,
	}})
}

// answerOrganization moves the session too, so that the client's next request gets the same one.
func (h handlers) answerOrganization(w http.ResponseWriter, r *http.Request) error {
	return h.answer(w, r, func(a *authorization) error {
		if err := a.live.Switch(r.Context(), r.PostForm.Get("choice")); err != nil {
			return err
		}
		if err := browser.Renew(h.env, w, r, a.live); err != nil {
			return err
		}
		a.params.Set("organization", a.live.OrgID)
		return web.Redirect(w, r, a.url(authorizePath))
	})
}

// answer starts again if the browser's session is no longer the one that was asked.
func (h handlers) answer(w http.ResponseWriter, r *http.Request, step func(*authorization) error) error {
	web.VisitOf(r).AnyUser()
	if err := page.ReadForm(h.env, r); err != nil {
		return err
	}
	return h.run(w, r, r.URL.Query(), func(a *authorization) error {
		if a.live == nil || a.live.ID != r.PostForm.Get("session") {
			return web.Redirect(w, r, a.url(authorizePath))
		}
		return step(a)
	})
}

func brandOf(t *tenant.Tenant) page.Brand {
	if t == nil {
		return page.Brand{}
	}
	return browser.Brand(t)
}
