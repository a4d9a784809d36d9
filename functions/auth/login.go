package auth

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
	"github.com/foyer-sso/foyer/shared/web/secondstep"
)

const authorizePath = "/authorize"

var (
	errNoEmail    = fault.New(fault.Invalid, "%s", page.Text("enter your email address")).WithDetail("field", "email")
	errNoPassword = fault.New(fault.Invalid, "%s", page.Text("enter your password")).WithDetail("field", "password")
)

type loginPage struct {
	Action, Forgot string
	// SignUp is set where strangers can make an account.
	SignUp string
	// Known says that the tenant is, and Workspace is its name unless it is the administrators'.
	Known               bool
	Workspace, TenantID string
	Email               string
	Problem, Reference  string
	AskPassword         bool
	OfferPassword       bool
	OfferSSO            bool
	Providers           []link
	Passkey             *passkeyForm
	OfferCode           bool
	// Partner is the tenant's own site, for a user who can only come by its handoff.
	Partner string
	returning
}

type link struct{ Name, URL string }

func (v *visit) showLogin() error {
	query := v.r.URL.Query()
	problem, _ := problemIn(query)
	if v.returnURI() != "" && v.carried.Has("client_id") {
		if problem == "" {
			return v.redirect(authorization(query))
		}
		v.carried.Set("continue", authorization(query))
	}
	if err := v.ready(); errors.Is(err, client.ErrRedirect) {
		return err
	}
	// A page that sends a signed-in browser here with "continue" needs a new login, so show the form.
	prompt := query.Get("prompt")
	if prompt == "none" || (prompt == "" && problem == "" && !v.carried.Has("continue") && !query.Has("done")) {
		if answered, err := v.skipForm(prompt == "none"); answered || err != nil {
			return err
		}
	}
	if err := cmp.Or(v.recallTenant(), v.noticeSession()); err != nil {
		return err
	}
	var refusal error
	if v.tenant == nil && v.typed != "" {
		refusal = errWorkspace
	}
	return v.loginForm(valid.Clip(query.Get("login_hint"), valid.MaxEmail), false, refusal)
}

// authorization is the same request at the OAuth endpoint, which checks the client and issues the code.
func authorization(query url.Values) string {
	query.Set("response_type", cmp.Or(query.Get("response_type"), "code"))
	forwarded := url.Values{}
	for name, values := range query {
		if name != "error" && name != "error_description" && name != "continue" {
			forwarded[name] = values
		}
	}
	return web.WithQuery(authorizePath, forwarded)
}

// skipForm sends on a browser that is signed in, or that asked to be shown no form.
func (v *visit) skipForm(silent bool) (answered bool, err error) {
	live, err := browser.SessionIn(v.env, v.r, v.typed)
	signedIn := err == nil
	if signedIn {
		err = v.enter(live.Tenant.ID)
	}
	switch {
	case err != nil && !errors.Is(err, session.ErrEnded):
		return false, err
	case signedIn && v.returnURI() == "":
		return true, v.redirect(v.next())
	case v.returnURI() == "" || v.tenant == nil || (!signedIn && !silent):
		return false, nil
	}
	if err := v.ready(); err != nil {
		return false, err
	}
	answer := keep(v.carried, "state")
	if !signedIn {
		answer.Set("error", "login_required")
	}
	return true, v.redirect(web.WithQuery(v.returnURI(), answer))
}

// loginForm asks for the address alone where it may lead to a connection, unless withPassword.
func (v *visit) loginForm(email string, withPassword bool, refusal error) error {
	query := v.r.URL.Query()
	p := loginPage{
		Action: v.link(browser.LoginPath), Forgot: v.link(forgotPath, "login_hint", email),
		Known: v.tenant != nil, TenantID: v.typed, Email: email, AskPassword: true, OfferSSO: v.tenant == nil,
		returning: v.returning,
	}
	view := page.View{Title: "Sign in", Notice: notice(query), Err: refusal, Data: &p}
	p.Problem, p.Reference = problemIn(query)
	switch {
	case v.tenant == nil:
	case v.tenant.ID == tenant.Admins:
		view.Title = page.Text("Administrator sign-in")
	default:
		p.Workspace, p.TenantID = v.brand().Title, v.tenant.ID
		p.OfferCode, p.Partner = v.tenant.Offers(tenant.EmailCode) && !v.env.NoMail, partnerURL(v.tenant)
		if v.tenant.OffersSignUp() {
			p.SignUp = v.link(browser.SignUpPath)
		}
		if err := v.offerConnections(&p, withPassword); err != nil {
			return err
		}
	}
	p.Passkey = v.passkeyLoginForm()
	if id := v.carried.Get("client_id"); id != "" {
		c, err := client.Find(v.r.Context(), v.env, id)
		if err != nil {
			return err
		}
		if c != nil && !c.SelfRegistered() && (v.tenant == nil || c.Serves(v.tenant.ID)) {
			view.Lead = v.pages.T(v.locale(), "to continue to %s", c.Name)
		}
	}
	return v.render("login", view)
}

func (v *visit) submitLogin() error {
	form := v.r.PostForm
	email, with := strings.TrimSpace(cmp.Or(form.Get("email"), form.Get("username"))), form.Get("with")
	switch {
	case with == "code" && email == "":
		return v.emailForm("", nil)
	case with == "code":
		return v.submitEmail()
	case with == "password":
		return v.loginForm(email, true, nil)
	case email == "":
		return v.loginForm(email, form.Has("password"), errNoEmail)
	case with == "sso" || !form.Has("password"):
		return v.routeByEmail(email, with == "sso")
	}
	if err := v.passwordLogin(email, form.Get("password")); err != nil {
		return v.loginForm(email, true, err)
	}
	return nil
}

func (v *visit) passwordLogin(email, plain string) error {
	if err := v.ready(); err != nil {
		return err
	}
	if plain == "" {
		return errNoPassword
	}
	ctx, keep := browser.Known(v.env.Settings, v.w, v.r)
	checked, err := checkPassword(ctx, v.env, v.tenant, email, plain)
	if err != nil {
		return err
	}
	keep()
	if _, err := browser.SignIn(v.env, v.w, v.r, v.space(), checked.Attempt, nil); err != nil {
		return secondstep.Hold(v.env, v.w, v.r, v.space(), err, v.next())
	}
	return v.redirect(v.next())
}

// checkPassword is credential.Check within the ration of the caller's network.
func checkPassword(ctx context.Context, env *app.Env, t *tenant.Tenant, email, plain string) (checked *credential.Checked, err error) {
	err = throttle.Proof(ctx, env.DB.Tenant(t.ID), env.Settings, func(ctx context.Context) (err error) {
		checked, err = credential.Check(ctx, env, t, email, plain)
		return err
	})
	return checked, err
}
