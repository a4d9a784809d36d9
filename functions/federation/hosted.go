package federation

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/doors/sso"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
	"github.com/foyer-sso/foyer/shared/web/secondstep"
)

const (
	ldapPath   = "/api/auth/sso/ldap"
	sendPath   = connection.SAMLPath + "/send"
	finishPath = connection.SAMLPath + "/finish"

	// browserCookie names the browser, and not one login, so any number of tabs can each have their own.
	browserCookie = "foyer_sso"
)

func (h handlers) hostedRoutes() []web.Route {
	const ofConnection = connection.SAMLPath + "/{tenant}/{id}"
	return []web.Route{
		h.hosted("GET "+connection.StartPath, web.Public, (*visit).start),
		h.hosted("GET /api/auth/sso/oidc/start", web.Public, (*visit).start),
		h.hosted("GET "+connection.CallbackPath, web.Proof, (*visit).callback),
		h.hosted("GET "+connection.CallbackPath+"/{id}", web.Proof, (*visit).callback),
		h.hosted("GET "+sendPath, web.Proof, (*visit).send),
		withBody(maxResponseBody, h.hosted("POST "+ofConnection+"/acs", web.Proof, (*visit).consume)),
		h.hosted("GET "+finishPath, web.Proof, (*visit).collect),
		h.hosted("POST "+ldapPath, web.Proof, (*visit).checkPassword),
		{Method: http.MethodGet, Path: ofConnection + "/metadata", Access: web.Public, Errors: h.kit.Errors, Handle: h.metadata},
	}
}

// visit is one request of a hosted login. Its steps note what they learn, so that a failure can lead back.
type visit struct {
	handlers
	w     http.ResponseWriter
	r     *http.Request
	query url.Values
	trace *signinlog.Trace

	space  store.Space
	tenant *tenant.Tenant
	to     sso.Destination
}

// hosted is a step of a login. Whatever goes wrong with the login itself ends on the login page, with only a reference.
func (h handlers) hosted(pattern string, access web.Access, step func(*visit) error) web.Route {
	method, path, _ := strings.Cut(pattern, " ")
	return web.Route{
		Method: method, Path: path, Access: access, Page: true, Errors: h.kit.Errors,
		Handle: func(w http.ResponseWriter, r *http.Request) error {
			if err := web.OnlyMethod(w, r, method); err != nil {
				return err
			}
			ctx, t := signinlog.Begin(r.Context(), h.env.DB.Now())
			v := &visit{handlers: h, w: w, r: r.WithContext(ctx), query: r.URL.Query(), trace: t}
			err := step(v)
			if id, stranded := sso.Stranded(err); stranded {
				return web.Redirect(w, r, h.env.Settings.Issuer+connection.StartURL(v.tenant.ID, id, "", ""))
			}
			if _, tooLarge := errors.AsType[*http.MaxBytesError](err); sso.Decided(err) && !tooLarge && !fault.Is(err, fault.RateLimited) {
				_ = web.Redirect(w, r, h.env.Settings.Issuer+browser.FailedURL(v.space.TenantID(), v.to.Next, t.Reference()))
			}
			return err
		},
	}
}

// enter settles on the tenant, which the query and any other claim must agree on.
func (v *visit) enter(claim string) error {
	id, err := web.AgreeOnTenant(append(v.query["tenant_id"], claim)...)
	if err != nil {
		return err
	}
	space := v.env.DB.Tenant(id)
	if v.tenant, err = tenant.Get(v.r.Context(), space); err == nil {
		v.space = space
	}
	return err
}

// ration bounds what one network can make Foyer store or compute. A step that succeeds gives it back.
func (v *visit) ration() error {
	return throttle.Starts(v.env.Settings).TakeForNetwork(v.r.Context(), v.space)
}

func (v *visit) readDestination() {
	local := func(path string, limit int) string {
		if len(path) > limit || !valid.IsLocalPath(path) {
			return ""
		}
		return path
	}
	v.to = sso.Destination{Next: local(v.query.Get("continue"), browser.MaxContinue), ReturnTo: local(v.query.Get("returnTo"), valid.MaxURL)}
}

func (v *visit) browser() sso.Party {
	return sso.Party{Browser: secret.Hash(web.Cookie(v.env.Settings, v.r, browserCookie))}
}

func (v *visit) signIn(a signin.Attempt, hook signin.Hook) (*signin.Result, error) {
	return browser.SignIn(v.env, v.w, v.r, v.space, a, hook)
}

// arrive ends a login.
func (v *visit) arrive(o sso.Outcome, err error) error {
	if v.to = o.Destination; err != nil {
		return err
	}
	if !ticket.HasPlace(v.query.Get("state")) { // One that had a place was not counted.
		throttle.Finished(v.r.Context(), v.space, v.env.Settings)
	}
	return v.land()
}

func (v *visit) land() error {
	v.w.Header().Set("Referrer-Policy", "no-referrer")
	if v.to.Next != "" {
		return web.Redirect(v.w, v.r, v.env.Settings.Issuer+v.to.Next)
	}
	return web.Redirect(v.w, v.r, browser.Landing(v.env.Settings, v.tenant, v.to.ReturnTo))
}

func (v *visit) start() error {
	ctx := v.r.Context()
	v.readDestination()
	if err := v.enter(""); err != nil {
		return err
	}
	hint, _ := valid.Email("login_hint", v.query.Get("login_hint"))
	c, err := connection.Choose(ctx, v.space, connection.Choice{ID: v.query.Get("connection_id"), Email: hint, PreferPartner: true})
	if err != nil {
		return err
	}
	if c.Protocol == tenant.LDAP && c.Active() {
		return v.askPassword(c, hint, nil)
	}
	name := web.CookieSecret(v.env.Settings, v.r, browserCookie)
	ask := sso.Ask{LoginHint: hint}
	ask.Fresh, ask.MaxAge = browser.DemandedRecency(v.query, v.to.Next)
	departure, err := v.broker.BeginHosted(ctx, v.space, c, sso.Party{Browser: secret.Hash(name)}, v.to, ask)
	if err != nil {
		return err
	}
	web.SetCookie(v.env.Settings, v.w, browserCookie, name, 2*sso.Lifetime)
	return v.depart(departure, goingToProvider)
}

var goingToProvider = page.Text("Going to your sign-in page")

func (v *visit) depart(d sso.Departure, title string) error {
	if d.Form == nil {
		return web.Redirect(v.w, v.r, d.URL)
	}
	return v.kit.Render(v.env, v.w, v.r, "post", page.View{Title: title, Brand: browser.Brand(v.tenant), Data: d})
}

func (v *visit) send() error {
	if err := v.enter(""); err != nil {
		return err
	}
	departure, err := sso.Unsent(v.r.Context(), v.space, v.query.Get("state"))
	if err != nil {
		return err
	}
	return v.depart(departure, goingToProvider)
}

func (v *visit) callback() error {
	q := v.query
	if setuplink.IsTest(q.Get("state")) {
		return v.answerTest(q.Get("state"))
	}
	if err := v.enter(sso.TenantOf(q.Get("state"))); err != nil {
		return err
	}
	// The path says whose callback this is: a connection's own, or else the partner's.
	at := connection.Connection{ID: v.r.PathValue("id"), Partner: v.r.PathValue("id") == ""}
	answer := sso.Callback{
		Response: oidc.ResponseIn(q),
		State:    q.Get("state"), RedirectURI: at.CallbackURL(v.env, v.tenant.ID),
	}
	return v.arrive(v.broker.FinishOIDC(v.r.Context(), v.space, v.browser(), answer, v.signIn))
}

// consume is the assertion consumer service. The provider's post is cross-site
// and so has no cookies: the redirect that follows it has.
func (v *visit) consume() error {
	if err := cmp.Or(web.ReadForm(v.r), v.enter(v.r.PathValue("tenant"))); err != nil {
		return err
	}
	if err := v.ration(); err != nil {
		return err
	}
	if state := v.r.PostForm.Get("RelayState"); setuplink.IsTest(state) {
		return v.answerTest(state)
	}
	post := sso.Post{Response: v.r.PostForm.Get("SAMLResponse"), RelayState: v.r.PostForm.Get("RelayState"), ConnectionID: v.r.PathValue("id")}
	receipt, to, err := v.broker.Receive(v.r.Context(), v.space, post)
	if v.to = to; err != nil {
		return err
	}
	throttle.Finished(v.r.Context(), v.space, v.env.Settings)
	return web.Redirect(v.w, v.r, v.env.Settings.Issuer+finishPath+"?"+url.Values{"tenant_id": {v.tenant.ID}, "receipt": {receipt}}.Encode())
}

func (v *visit) collect() error {
	if err := v.enter(""); err != nil {
		return err
	}
	return v.arrive(sso.Collect(v.r.Context(), v.space, v.browser(), v.query.Get("receipt"), v.signIn))
}

func (h handlers) metadata(w http.ResponseWriter, r *http.Request) error {
	space := h.env.DB.Tenant(r.PathValue("tenant"))
	c, err := connection.Get(r.Context(), space, r.PathValue("id"))
	if err == nil && c.Protocol != tenant.SAML {
		return connection.ErrNotFound
	} else if err != nil {
		return err
	}
	document, err := h.broker.Metadata(r.Context(), space, c)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/samlmetadata+xml")
	w.Write(document) //nolint:gosec // XML that the library has escaped.
	return nil
}

type passwordForm struct{ Action, Back, Username string }

func (v *visit) askPassword(c *connection.Connection, username string, problem error) error {
	action := url.Values{"tenant_id": {v.tenant.ID}, "connection_id": {c.ID}}
	for _, name := range []string{"continue", "returnTo", "ui_locales"} {
		if v.query.Has(name) {
			action.Set(name, v.query.Get(name))
		}
	}
	return v.kit.Render(v.env, v.w, v.r, "directory", page.View{
		Title: "Sign in", Lead: "Use the user name and password of your work account.", Brand: browser.Brand(v.tenant), Err: problem,
		Data: passwordForm{ldapPath + "?" + action.Encode(), browser.LoginURL(v.tenant.ID, v.to.Next), username},
	})
}

func (v *visit) checkPassword() error {
	ctx := v.r.Context()
	v.readDestination()
	if err := v.enter(""); err != nil {
		return err
	}
	c, err := connection.Get(ctx, v.space, v.query.Get("connection_id"))
	if err != nil {
		return err
	}
	if err := page.ReadForm(v.env, v.r); errors.Is(err, web.ErrCrossSite) {
		return v.askPassword(c, "", err)
	} else if err != nil {
		return err
	}
	username := v.r.PostForm.Get("username")
	ctx, keep := browser.Known(v.env.Settings, v.w, v.r)
	arrival, err := v.broker.CheckPassword(ctx, v.space, c, username, v.r.PostForm.Get("password"))
	switch {
	case errors.Is(err, sso.ErrCredentials):
		return v.askPassword(c, username, fault.New(fault.Unauthenticated, "%s", page.Text("wrong user name or password")))
	case fault.Is(err, fault.RateLimited):
		wait := fault.New(fault.RateLimited, "%s", page.Text("too many attempts: wait a little, and try again"))
		wait.RetryAfter = fault.From(err).RetryAfter
		return v.askPassword(c, username, wait)
	case err != nil:
		return err
	}
	keep()
	if _, err := v.signIn(arrival.Attempt, nil); err != nil {
		return secondstep.Hold(v.env, v.w, v.r, v.space, err, v.to.Next)
	}
	return v.land()
}
