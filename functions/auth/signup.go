package auth

import (
	"errors"
	"net/http"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/doors/mailproof"
	"github.com/foyer-sso/foyer/shared/doors/signup"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

var signUpStep = mailStep[struct{}]{
	purpose: mailproof.For[struct{}]("sign-up", browser.SignUpPath+"/confirm", mail.SignUp),
	start:   browser.SignUpPath,
	title:   page.Text("Confirm your address"), button: page.Text("Continue"),
	sent:   page.Text("We have mailed a code to %s."),
	proved: (*visit).provedSignUp,
}

// newcomerRoutes are those of sign-up, invitations and joining by domain.
func (h handlers) newcomerRoutes(get, post func(string, web.Access, web.Handler) web.Route) []web.Route {
	return []web.Route{
		get(browser.SignUpPath, web.Public, h.visiting((*visit).showSignUp)),
		post(browser.SignUpPath, web.Public, h.visiting((*visit).submitSignUp)),
		get(signUpStep.purpose.Path, web.Proof, h.visiting(signUpStep.serve)),
		post(signUpStep.purpose.Path, web.Proof, h.visiting(signUpStep.serve)),
		get(signup.FinishPath, web.Proof, h.visiting((*visit).finishSignUp)),
		post(signup.FinishPath, web.Proof, h.visiting((*visit).finishSignUp)),
		get(invitation.Path, web.Proof, h.visiting((*visit).serveInvitation)),
		post(invitation.Path, web.Proof, h.visiting((*visit).serveInvitation)),
		get(invitation.ArrivalPath, web.Browser, h.member((*visit).arrive)),
		get(joinPath, web.Browser, h.member((*visit).serveJoin)),
		post(joinPath, web.Browser, h.member((*visit).serveJoin)),
	}
}

type signUpPage struct {
	Action, Login   string
	Known           bool
	TenantID, Email string
}

func (v *visit) showSignUp() error {
	if err := v.ready(); errors.Is(err, client.ErrRedirect) {
		return err
	}
	var refusal error
	if v.tenant == nil && v.typed != "" {
		refusal = errWorkspace
	}
	return v.signUpForm(valid.Clip(v.r.URL.Query().Get("login_hint"), valid.MaxEmail), refusal)
}

func (v *visit) signUpForm(email string, refusal error) error {
	if v.tenant != nil && !v.tenant.OffersSignUp() {
		return v.toLogin(http.StatusForbidden, page.Text("Sign-up is not open"), page.Text("You need an invitation to get an account here."), email)
	}
	return v.render("signup", page.View{
		Title: "Create your account", Lead: "First we confirm your address.", Err: refusal,
		Data: signUpPage{v.link(browser.SignUpPath), v.link(browser.LoginPath), v.tenant != nil, v.typed, email},
	})
}

// toLogin shows a dead end, with the way to the login page.
func (v *visit) toLogin(status int, title, text, email string) error {
	return v.render("message", page.View{Title: title, Status: status, Data: messagePage{
		Text: v.pages.T(v.locale(), text), Label: v.pages.T(v.locale(), "Sign in"), URL: v.link(browser.LoginPath, "login_hint", email), Primary: true,
	}})
}

func (v *visit) submitSignUp() error {
	if err := v.askToSignUp(v.r.PostForm.Get("email")); err != nil {
		return v.signUpForm("", err)
	}
	return nil
}

// askToSignUp never looks at users, so its answer is the same for an address that has an account.
func (v *visit) askToSignUp(typed string) error {
	if err := v.ready(); err != nil {
		return err
	}
	email, err := valid.Email("email", typed)
	if err != nil {
		return errNotEmail
	}
	if !v.tenant.OffersSignUp() {
		return signup.ErrClosed
	}
	ctx := v.r.Context()
	if err := throttle.Network(ctx, v.space(), v.env.Settings); err != nil {
		return err
	}
	if v.next() == browser.AccountPath {
		v.carried.Set("continue", invitation.Arrival(v.tenant.ID, ""))
	}
	switch way, err := signup.WayFor(ctx, v.space(), v.tenant, email, nil); {
	case err != nil:
		return err
	case !way.Local() && way.Connection != nil:
		return v.redirect(v.startURL(way.Connection, email))
	case !way.Local():
		return session.ErrDoorClosed
	}
	if err := signup.Check(v.tenant, email); err != nil {
		return err
	}
	return signUpStep.ask(v, mailproof.Request[struct{}]{Email: email})
}

func (v *visit) provedSignUp(proof *mailproof.Proof[struct{}]) error {
	err := v.welcome(signup.Person{Email: proof.Email, Next: v.next()}, func(tx *store.Tx) error { return proof.Spend(v.r.Context(), tx) })
	if errors.Is(err, signup.ErrHasAccount) {
		return v.hasAccount(proof.Email)
	}
	return err
}

// hasAccount is for someone who has proved the mailbox. It signs nobody in, since sign-up is no door.
func (v *visit) hasAccount(email string) error {
	offer, err := signup.OfferFor(v.r.Context(), v.space(), email)
	if err != nil {
		return err
	}
	if offer != nil {
		v.carried.Set("continue", v.joinURL())
	}
	return v.toLogin(http.StatusConflict, page.Text("You already have an account"), page.Text("Sign in with this address. Nothing was changed."), email)
}

// welcome sends someone whose mailbox is proved to the page that makes their account. spend, if not nil, uses up that proof.
func (v *visit) welcome(p signup.Person, spend func(*store.Tx) error) error {
	secret, err := signup.Begin(v.r.Context(), v.env, v.tenant, p, spend)
	if err != nil {
		return err
	}
	// In a cookie, so that it is in no history and cannot be passed to another browser by a link.
	web.SetCookie(v.env.Settings, v.w, signup.Cookie, secret, signup.Lifetime)
	return v.redirect(web.WithQuery(signup.FinishPath, keep(v.carried, "tenant_id", "ui_locales")))
}
