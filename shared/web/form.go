package web

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/once"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	// resultLifetime is how long a second submit is shown the result of the first.
	resultLifetime = 5 * time.Minute
	// formMemory is how long a signed-in user's form is kept from acting again, as when an old tab is reloaded.
	formMemory = 7 * 24 * time.Hour
)

// endedCookie names a submit that is over, when the table was down and could not be told so.
// Without it, a retry would take that submit to be still running, and wait.
const endedCookie = "foyer_ended"

// servePage runs the handler of a page. A form that one of Foyer's pages posted acts once, and only on what it was drawn for.
func (e endpoint) servePage(w http.ResponseWriter, r *http.Request) error {
	if r.Method != http.MethodPost || browserSecret(e.env.Settings, r) == "" || crossSite(e.env.Settings, r) {
		return e.route.Handle(w, r)
	}
	body, err := io.ReadAll(r.Body)
	posted := withBody(r.WithContext(r.Context()), body)
	if err != nil || ReadOwnForm(e.env.Settings, posted) != nil || posted.PostForm.Get(DrawnField) == "" {
		// The handler meets the same bytes and the same error, and answers in its own way.
		r.Body = io.NopCloser(io.MultiReader(bytes.NewReader(body), r.Body))
		return e.route.Handle(w, r)
	}
	outer := VisitOf(r)
	if outer.Posted, err = DecodeDrawn(posted.PostForm.Get(DrawnField)); err != nil {
		return err
	}
	q := repeatable{env: e.env, body: body, anonymous: !outer.Private, handle: e.submit, same: once.Request{
		Secret: browserSecret(e.env.Settings, r), Remember: resultLifetime, Show: resultLifetime,
		Ended: Cookie(e.env.Settings, r, endedCookie), Rerunnable: !outer.Private,
	}}
	if q.same.Name, err = formName(posted); err != nil {
		return err
	}
	if outer.Private {
		q.same.Remember = formMemory
	}
	answer, err := q.serve(r)
	if answer.unsettled != "" {
		SetCookie(e.env.Settings, answer, endedCookie, answer.unsettled, time.Minute)
	}
	answer.send(w)
	r.PostForm = posted.PostForm // For an error page, which shows what was typed.
	return err
}

// submit is one run of a form's handler.
func (e endpoint) submit(w *reply, r *http.Request) error {
	outer := VisitOf(r)
	v := &Visit{Settings: outer.Settings, Posted: outer.Posted, Private: outer.Private}
	v.watch.Expect(v.Posted.Revisions)
	r = r.WithContext(v.context(r.Context()))
	err := e.route.Handle(w, r)
	needsSession := e.route.Access == Browser || e.route.Access == Console
	if needsSession && v.Posted.User != "" && v.user == "" && w.Status == http.StatusSeeOther && len(v.Posted.Typed(r.PostForm)) > 0 {
		v.refusal = ErrSignedOut
	}
	if v.refusal != nil { // Whatever the handler made of it.
		*w = reply{Headers: http.Header{}}
		return v.refusal
	}
	for _, name := range []string{hostOnly(v.Settings, UserCookie), hostOnly(v.Settings, AdminCookie)} {
		change := sessionChange{Cookie: name, Before: cookieValue(r, name)}
		change.After = change.Before
		used := slices.Contains(v.cookies, name)
		for _, set := range (&http.Response{Header: w.Headers}).Cookies() {
			if set.Name == name {
				change.After, used = set.Value, true
			}
		}
		if used {
			w.Sessions = append(w.Sessions, change)
		}
	}
	return err
}

// formName is the same for two posts of the same values from one drawing of a page. It is made from
// the parsed form, because a browser picks a new boundary each time that it sends a file.
func formName(r *http.Request) (string, error) {
	sum := sha256.New()
	fmt.Fprintln(sum, r.URL.RequestURI(), r.PostForm.Encode())
	if r.MultipartForm != nil {
		for _, name := range slices.Sorted(maps.Keys(r.MultipartForm.File)) {
			for _, upload := range r.MultipartForm.File[name] {
				file, err := upload.Open()
				if err != nil {
					return "", err
				}
				fmt.Fprintf(sum, "%q %d\n", name, upload.Size)
				_, err = io.Copy(sum, file)
				if err := errors.Join(err, file.Close()); err != nil {
					return "", err
				}
			}
		}
	}
	return store.Join("form", string(sum.Sum(nil))), nil
}

// sessionChange is a session cookie as a form found it, and as its reply left it.
type sessionChange struct {
	Cookie string `json:"cookie"`
	Before string `json:"before"`
	After  string `json:"after"`
}

// stillHeld returns once.ErrRepeated unless a reply's sessions are live, and the browser has signed in to no other.
// A browser that hung up on the first reply still has the cookie from before.
func stillHeld(env *app.Env, r *http.Request, changes []sessionChange) error {
	for _, c := range changes {
		if now := cookieValue(r, c.Cookie); now != c.Before && now != c.After {
			return once.ErrRepeated
		}
		if c.After == "" {
			continue
		}
		if _, err := session.FromCookie(r.Context(), env.DB, c.After); errors.Is(err, session.ErrEnded) {
			return once.ErrRepeated
		} else if err != nil {
			return err
		}
	}
	return nil
}

// requestContext gives a page its Visit. A request goes on when its sender hangs up, as it does on
// Lambda, so that nobody can stop one between two of its steps.
func (e endpoint) requestContext(r *http.Request) context.Context {
	ctx := context.WithoutCancel(r.Context())
	if !e.route.Page {
		return ctx
	}
	return (&Visit{Settings: e.env.Settings, Private: e.route.Access != Public && e.route.Access != Proof}).context(ctx)
}
