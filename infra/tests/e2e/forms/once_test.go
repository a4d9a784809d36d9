package forms_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/web"
)

// replaceCodes signs in, adds an app and replaces its recovery codes. It returns the form, and one of the codes.
func (g *rig) replaceCodes() (*foyertest.Client, consoletest.Form, string) {
	b := g.user()
	g.addApp(b.Get("/account/authenticator"))
	address, fields := b.Get("/account").Form("/account/recovery-codes")
	f := consoletest.Form{URL: address, Values: fields}
	reply := g.confirm(b, send(b, f)).Want(http.StatusOK)
	code := recoveryCode.FindString(reply.Text)
	send(b, f).Want(http.StatusOK, "recovery codes", code)
	return b, f, code
}

// copyOf is a browser that has the same cookies, and ignores those that it is sent.
func copyOf(b *foyertest.Client, names ...string) *foyertest.Client {
	var cookies []string
	for _, name := range names {
		cookies = append(cookies, name+"="+b.Cookie(name))
	}
	copied := b.Fresh().With("Cookie", strings.Join(cookies, "; "))
	copied.HTTP.Jar = nil
	return copied
}

func TestASecretIsShownAgainOnlyToItsBrowserAndSession(t *testing.T) {
	for name, after := range map[string]func(*rig, *foyertest.Client, consoletest.Form) *foyertest.Reply{
		"a sign-out": func(g *rig, b *foyertest.Client, f consoletest.Form) *foyertest.Reply {
			g.press(b, "/account", "Sign out")
			return send(b, f)
		},
		"a sign-out, to a copy of the cookies": func(g *rig, b *foyertest.Client, f consoletest.Form) *foyertest.Reply {
			copied := copyOf(b, "foyer_csrf", web.UserCookie)
			g.press(b, "/account", "Sign out")
			return send(copied, f)
		},
		"an administrator has ended the session": func(g *rig, b *foyertest.Client, f consoletest.Form) *foyertest.Reply {
			g.Operator().Do(http.MethodDelete, acmeAPI+"/users/"+g.Acme.User.ID+"/sessions", nil)
			return send(b, f)
		},
		"someone else has signed in": func(g *rig, b *foyertest.Client, f consoletest.Form) *foyertest.Reply {
			return send(b.Handoff(g.Globex, "hal", "hal@globex.example"), f)
		},
		"the session cookie is lost": func(_ *rig, b *foyertest.Client, f consoletest.Form) *foyertest.Reply {
			return send(copyOf(b, "foyer_csrf"), f)
		},
		"the form is sent from another browser": func(g *rig, _ *foyertest.Client, f consoletest.Form) *foyertest.Reply {
			other := g.Client()
			_, own := other.Get("/auth/login").Form(`id="login"`)
			return send(other, f.With("csrf", own.Get("csrf")))
		},
		"six minutes": func(g *rig, b *foyertest.Client, f consoletest.Form) *foyertest.Reply {
			g.Clock.Advance(6 * time.Minute)
			mark := g.journal.mark()
			reply := send(b, f).Want(http.StatusConflict, "Already sent", `href="/account"`, "Sign out")
			if written := g.journal.written(mark); len(written) > 0 {
				g.t.Errorf("wrote %v", written)
			}
			return reply
		},
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			b, f, _ := g.replaceCodes()
			if reply := after(g, b, f); recoveryCode.MatchString(reply.Text) || reply.Cookie(web.UserCookie) != nil {
				t.Errorf("status %d shows codes or sets a session", reply.StatusCode)
			}
		})
	}
}

func TestWhatIsKeptHoldsNoSecret(t *testing.T) {
	g := newRig(t)
	b, f, code := g.replaceCodes()
	kept := 0
	for _, e := range g.journal.since(0) {
		var result struct{ Encrypted []byte }
		if foyertest.KindOf(e.Item.Partition) == "request-result" {
			kept++
			must.OK(t, json.Unmarshal(e.Item.Data, &result))
		}
		stored := slices.Concat([]byte(e.Item.Partition), e.Item.Data, result.Encrypted)
		for _, secret := range []string{code, b.Cookie(web.UserCookie), b.Cookie("foyer_csrf"), f.Values.Get("csrf"), g.Acme.User.Password, "<html"} {
			if bytes.Contains(stored, []byte(secret)) {
				t.Errorf("a %s holds %q", foyertest.KindOf(e.Item.Partition), secret)
			}
		}
	}
	if kept != 3 {
		t.Errorf("%d results were kept for three forms", kept)
	}
}

func (g *rig) loginForm(b *foyertest.Client, password string) consoletest.Form {
	address, fields := b.Get("/auth/login?tenant_id=acme").Form(`id="login"`)
	return consoletest.Form{URL: address, Values: fields}.With("email", g.Acme.User.Email, "password", password)
}

func TestALoginPaysForItsClaimAndItsReply(t *testing.T) {
	g := newRig(t)
	g.user() // To fill the caches.
	cost := func(change ...string) foyertest.Calls {
		b := g.Client()
		f := g.loginForm(b, g.Acme.User.Password).With(change...)
		return g.Count(func() { send(b, f).Want(http.StatusSeeOther) })
	}
	want := cost(web.DrawnField, "")
	if want.Table += 2; cost() != want {
		t.Errorf("%+v, want %+v", cost(), want)
	}
}

func TestALoginSentAgainAfterASignOutIsANewLogin(t *testing.T) {
	g := newRig(t)
	b := g.Client()
	f := g.loginForm(b, g.Acme.User.Password)
	first := send(b, f).Cookie(web.UserCookie).Value
	g.press(b, "/account", "Sign out")
	if send(b, f).Cookie(web.UserCookie).Value == first {
		t.Error("the session that was signed out came back")
	}
	b.Get("/account").Want(http.StatusOK)
	g.press(b, "/account", "Sign out")
	g.Admin(g.Acme, http.MethodPut, "/users/"+g.Acme.User.ID+"/password", `{"password":"another long password"}`)
	send(b, f).Want(http.StatusUnauthorized)
}

func TestAStrangersPostsLeaveNothingBehind(t *testing.T) {
	g := newRig(t)
	b := g.Client()
	wrong := g.loginForm(b, "not the password")
	mark := g.journal.mark()
	for _, address := range []string{"/auth/verify?tenant_id=acme", "/auth/reset", "/account/recovery-codes", acmeConsole + "/users", "/setup/x/finish"} {
		b.Post(address, wrong.Values)
	}
	send(b, wrong.With("password", ""))
	if written := g.journal.written(mark); len(written) > 0 {
		t.Errorf("wrote %v", written)
	}
	// A refused form is not kept, so each guess is counted.
	for range 4 {
		send(b, wrong).Want(http.StatusUnauthorized)
	}
	send(b, wrong).Want(http.StatusTooManyRequests)
	for _, e := range g.journal.since(mark) {
		if left, _ := g.Table.Get(t.Context(), e.Item.Key); left[0] != nil && strings.HasPrefix(foyertest.KindOf(e.Item.Partition), "request-") {
			t.Errorf("a %s is left", foyertest.KindOf(e.Item.Partition))
		}
	}
}

func TestARepeatDoesNotTellWhetherAnAddressIsKnown(t *testing.T) {
	g := newRig(t)
	b := g.Client()
	for _, email := range []string{g.Acme.User.Email, "nobody@acme.example"} {
		f := g.form(b.Get("/auth/forgot?tenant_id=acme"), "Send", "email", email)
		first := send(b, f)
		for _, wait := range []time.Duration{0, time.Minute, 10 * time.Minute} {
			g.Clock.Advance(wait)
			if again := send(b, f); again.Text != first.Text || len(again.Header) != len(first.Header) {
				t.Errorf("%s, after %v: status %d", email, wait, again.StatusCode)
			}
		}
	}
}

// instance is another process on the same table, as on Lambda.
func (g *rig) instance() http.Handler {
	env := *g.Env
	env.DB = store.New(g.journal, g.Clock.Now)
	return web.Mux(&env, server.Routes(&env))
}

func (g *rig) postTo(ctx context.Context, h http.Handler, b *foyertest.Client, f consoletest.Form) *httptest.ResponseRecorder {
	r := httptest.NewRequestWithContext(ctx, http.MethodPost, g.URL+f.URL, strings.NewReader(f.Values.Encode()))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for _, cookie := range b.HTTP.Jar.Cookies(r.URL) {
		r.AddCookie(cookie)
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func (g *rig) count(mark int, kind string) int {
	return len(slices.DeleteFunc(g.journal.written(mark), func(k string) bool { return k != kind }))
}

func TestOfCopiesThatRaceOnSeveralInstancesOneActs(t *testing.T) {
	g := newRig(t)
	b := g.operator()
	f := g.form(b.Get(acmeConsole+"/clients?new"), "Create", "name", "Raced", "redirect_uris", "https://raced.example.com/cb")
	const copies = 5
	// None may commit until each has looked for a claim, found none, and run the handler.
	var arrived sync.WaitGroup
	var commits atomic.Int32
	arrived.Add(copies)
	g.journal.hook(func(kinds []string) {
		if slices.Contains(kinds, "client") && commits.Add(1) <= copies {
			arrived.Done()
			arrived.Wait()
		}
	}, nil)
	mark := g.journal.mark()
	var running sync.WaitGroup
	pages := make([]string, copies)
	for i := range copies {
		running.Go(func() { pages[i] = g.postTo(t.Context(), g.instance(), b, f).Body.String() })
	}
	running.Wait()
	if made := g.count(mark, "client"); made != 1 || len(slices.Compact(pages)) != 1 || !strings.Contains(pages[0], "Client secret") {
		t.Errorf("%d clients, and %d different pages", made, len(slices.Compact(pages)))
	}
}

func TestABrowserThatHungUpGetsItsSessionFromTheSecondClick(t *testing.T) {
	g := newRig(t)
	key, b := g.addApp(g.user().Get("/account/authenticator")), g.Client()
	address, fields := g.logIn(b).Form(`name="code"`)
	f := consoletest.Form{URL: address, Values: fields}.With("code", g.code(key))
	ctx, hangUp := context.WithCancel(t.Context())
	g.journal.hook(func([]string) { hangUp() }, nil)
	mark := g.journal.mark()
	g.postTo(ctx, g.instance(), b, f)
	send(b, f).Follow().Want(http.StatusOK, "Your account")
	if made := g.count(mark, "session"); made != 1 {
		t.Errorf("%d sessions", made)
	}
}

// forgetful is a table that cannot store results.
type forgetful struct{ table.Table }

func (f forgetful) Write(ctx context.Context, ops ...table.Op) error {
	if foyertest.KindOf(ops[0].Item.Partition) == "request-result" {
		return errors.New("down")
	}
	return f.Table.Write(ctx, ops...)
}

func TestAFormWhoseResultWasLostStillDoesNotActAgain(t *testing.T) {
	g := newRig(t, foyertest.Offline())
	b := g.operator()
	g.journal.Table = forgetful{g.journal.Table}
	f := g.form(b.Get(acmeConsole+"/clients?new"), "Create", "name", "Once", "redirect_uris", "https://once.example.com/cb")
	mark := g.journal.mark()
	send(b, f).Want(http.StatusOK, "Client secret")
	send(b, f).Want(http.StatusConflict, "ALREADY_SENT", "Back to the page")
	g.Clock.Advance(time.Minute) // A browser that never got the reply waits only while the first could be running.
	send(copyOf(b, "foyer_csrf", web.AdminCookie), f).Want(http.StatusConflict, "ALREADY_SENT")
	send(b, f.With("name", "Other values are another post")).Want(http.StatusOK, "Client secret")
	if made := g.count(mark, "client"); made != 2 {
		t.Errorf("%d clients", made)
	}
	b.Post(f.URL, url.Values{"csrf": f.Values["csrf"], web.DrawnField: {"!"}}).Want(http.StatusBadRequest, "reload the page")
}
