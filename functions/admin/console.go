package admin

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

const (
	consoleRoot = "/console"
	inTenant    = "/tenants/{tenant}"
)

// screen is a page of the console. Its forms post back to it, naming an action.
//
// Under inTenant it is for that tenant's administrators, and elsewhere for operators.
type screen struct {
	path, template string
	// open lets in every administrator.
	open bool
	// maxBody is for a form that is larger than most.
	maxBody int64
	// show returns the template's Data, and sets the visit's title.
	show    func(*visit) (any, error)
	actions actions
}

// actions are keyed by the value of the form's "action".
type actions map[string]action

type action struct {
	run func(*visit) error
	// done is the notice of success. An action that has none sets the visit's Outcome.
	done string
	// confirm, if set, is a question that must be answered first, with %s for its target. consequence says what is at stake.
	confirm, consequence string
	// confirmIf limits the question to those posts of the form that would destroy something.
	confirmIf func(*visit) bool
}

// deleting deletes the record that the page is about, and ends on the list that had it.
func deleting(remove func(context.Context, manage.Actor, string) error, list string) func(*visit) error {
	return func(v *visit) error {
		v.next = v.Base + list
		return remove(v, v.actor, v.id())
	}
}

func screens() []screen {
	return slices.Concat(
		tenantScreens(),
		organizationScreens(),
		selfServiceScreens(),
		mailScreens(),
		userScreens(),
		erasureScreens(),
		connectionScreens(),
		setupLinkScreens(),
		domainScreens(),
		partnerScreens(),
		portalScreens(),
		traceScreens(),
		clientScreens(),
		signingScreens(),
		resourceScreens(),
		claimScreens(),
		migrationScreens(),
		machineScreens(),
		thirdPartyScreens(),
		socialScreens(),
		productScreens(),
		keyScreens(),
		auditScreens(),
		webhookScreens(),
		administratorScreens(),
	)
}

// everywhere offers screens both for the deployment and for each tenant.
func everywhere(all ...screen) []screen {
	for _, s := range all {
		s.path = inTenant + s.path
		all = append(all, s)
	}
	return all
}

func consoleRoutes(env *app.Env, kit *page.Kit) []web.Route {
	all := screens()
	notices := map[string]string{}
	var routes []web.Route
	add := func(method string, s screen, handle web.Handler) {
		routes = append(routes, web.Route{
			Method: method, Path: consoleRoot + s.path, Access: web.Console, Page: true, MaxBody: s.maxBody, Errors: kit.Errors, Handle: handle,
			Actions: slices.Sorted(maps.Keys(s.actions)),
		})
	}
	for _, s := range all {
		handle := func(w http.ResponseWriter, r *http.Request) error {
			v, err := s.enter(env, r)
			if errors.Is(err, session.ErrEnded) {
				return web.Redirect(w, r, browser.LoginURL(tenant.Admins, r.URL.RequestURI()))
			} else if err != nil {
				return err
			}
			v.kit, v.w = kit, w
			if r.Method == http.MethodPost {
				return s.act(v)
			}
			return s.render(v, page.View{Notice: notices[r.URL.Query().Get("done")]})
		}
		add(http.MethodGet, s, handle)
		if len(s.actions) > 0 {
			add(http.MethodPost, s, handle)
		}
		for _, a := range s.actions {
			notices[a.notice()] = a.done
		}
	}
	add(http.MethodPost, screen{path: "/sign-out"}, func(w http.ResponseWriter, r *http.Request) error {
		if err := page.ReadForm(env, r); err != nil {
			return err
		}
		if err := browser.SignOut(env, w, r, tenant.Admins); err != nil {
			return err
		}
		return web.Redirect(w, r, browser.LoginURL(tenant.Admins, consoleRoot))
	})
	return routes
}

// notice names the action's notice in a URL, which so can choose a text but not write one.
func (a action) notice() string {
	return strings.ToLower(strings.Join(strings.FieldsFunc(a.done, func(c rune) bool { return c == ' ' || c == '.' }), "-"))
}

// enter makes every check that stands between a request and a screen.
func (s screen) enter(env *app.Env, r *http.Request) (*visit, error) {
	if r.Method == http.MethodPost {
		if err := page.ReadForm(env, r); err != nil {
			return nil, err
		}
	}
	live, err := browser.SessionIn(env, r, tenant.Admins)
	if err != nil {
		return nil, err
	}
	actor := manage.Administrator(env, live.User)
	v := &visit{
		call: call{Context: live.Act(r.Context()), env: env, actor: actor},
		r:    r, Admin: live.User, Base: consoleRoot,
	}
	id := r.PathValue("tenant")
	if id == "" {
		if !s.open {
			_, err = actor.Authorize(manage.OperatorRead())
		}
		return v, err
	}
	if v.actor, err = actor.In(v, id); err != nil {
		return nil, err
	}
	v.Base = tenantURL(id)
	v.Tenant, err = manage.GetTenant(v, v.actor)
	return v, err
}

func tenantURL(id string) string { return consoleRoot + "/tenants/" + url.PathEscape(id) }

func (s screen) render(v *visit, view page.View) (err error) {
	if v.Data, err = s.show(v); err != nil {
		return err
	}
	switch data := v.Data.(type) {
	case download:
		return data.send(v.w)
	case elsewhere:
		return web.Redirect(v.w, v.r, string(data))
	}
	return v.render(s.template, view)
}

// elsewhere is what show returns to send the browser to another screen.
type elsewhere string

func (s screen) act(v *visit) error {
	a, known := s.actions[v.text("action")]
	if !known {
		return fault.Field("action", "is not one that this page has")
	}
	if v.actor.IsReadOnly() {
		return manage.ErrReadOnly
	}
	if a.mustAsk(v) {
		return s.ask(v, a)
	}
	if err := a.run(v); fault.Refused(err) {
		return s.render(v, page.View{Err: v.inFormsWords(err)})
	} else if err != nil {
		return err
	}
	if v.Outcome != nil {
		return s.render(v, page.View{})
	}
	next := cmp.Or(v.next, v.r.URL.EscapedPath())
	if len(v.secrets) > 0 {
		// A secret is in this one response, and never in a URL or a cookie. A repeat of the form gets it from an encrypted copy.
		v.title, v.Data = strings.TrimSuffix(a.done, "."), revealed{v.secrets, next}
		return v.render("reveal", page.View{})
	}
	return web.Redirect(v.w, v.r, next+"?done="+url.QueryEscape(a.notice()))
}

type revealed struct {
	Secrets []page.Option
	Next    string
}
