package forms_test

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/web"
)

// walker stands between its browsers and Foyer. Whenever one of them posts a form, the walker
// first sends it out of date, and then sends it three times. The browser gets one reply.
type walker struct {
	*rig
	next   http.RoundTripper
	mux    *http.ServeMux
	routes map[string]web.Route
	// strangers are the session cookies of someone else, by name.
	strangers map[string]string
	// known are the forms that a route or a page has, and walked those that Foyer has accepted.
	known, walked map[string]bool
}

func newWalker(g *rig) *walker {
	w := &walker{
		rig: g, next: g.Client().HTTP.Transport, mux: http.NewServeMux(), routes: map[string]web.Route{},
		known: map[string]bool{}, walked: map[string]bool{},
		strangers: map[string]string{
			web.UserCookie:  g.Client().Handoff(g.Acme, "stranger", "stranger@acme.example").Cookie(web.UserCookie),
			web.AdminCookie: consoletest.SignIn(g.t, g.Server, g.Demo.TenantAdmin).Cookie(web.AdminCookie),
		},
	}
	for _, route := range server.Routes(g.Env) {
		if route.Page && route.Method == http.MethodPost {
			w.routes[route.Path] = route
			w.mux.Handle(route.Path, http.NotFoundHandler())
			for _, action := range route.Actions {
				w.known[shortName(route.Path, action)] = true
			}
			if len(route.Actions) == 0 && !strings.Contains(route.Path, "{step}") {
				w.known[shortName(route.Path, "")] = true
			}
		}
	}
	return w
}

// shortName gives a console form the same name in a tenant and in the deployment.
func shortName(path, action string) string {
	return strings.TrimSpace(strings.Replace(path, "/tenants/{tenant}/", "/", 1) + " " + action)
}

// identify names a form by its route, and by the field that tells apart the forms of one route.
func (w *walker) identify(address *url.URL, values url.Values) (string, web.Route) {
	_, pattern := w.mux.Handler(&http.Request{URL: address})
	path := strings.Replace(pattern, "{step}", address.Path[strings.LastIndex(address.Path, "/")+1:], 1)
	return shortName(path, cmp.Or(values.Get("action"), values.Get("by"))), w.routes[pattern]
}

// watch makes a browser one of the walker's.
func (w *walker) watch(browser *foyertest.Client) *foyertest.Client {
	browser.HTTP.Transport = w
	return browser
}

// exchange is a request that can be sent again, with its reply.
type exchange struct {
	*http.Response
	text string
}

func (w *walker) send(r *http.Request, body []byte) exchange {
	again := r.Clone(r.Context())
	again.Body = io.NopCloser(bytes.NewReader(body))
	response, err := w.next.RoundTrip(again)
	must.OK(w.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must.OK(w.t, err)
	response.Body = io.NopCloser(bytes.NewReader(text))
	return exchange{response, string(text)}
}

// result is all of a reply that a repeat must get too.
func (e exchange) result() string {
	return fmt.Sprint(e.StatusCode, e.Header["Location"], e.Header["Set-Cookie"], e.Header["Content-Security-Policy"], e.text)
}

func (e exchange) String() string {
	return fmt.Sprintf("%d %s %.600s", e.StatusCode, e.Header.Get("Location"), e.text[strings.Index(e.text, "<main")+1:])
}

func (w *walker) RoundTrip(r *http.Request) (*http.Response, error) {
	var body []byte
	if r.Body != nil {
		body, _ = io.ReadAll(r.Body)
	}
	parsed := r.Clone(r.Context())
	parsed.Body = io.NopCloser(bytes.NewReader(body))
	var reply exchange
	if field := parsed.PostFormValue(web.DrawnField); field == "" {
		reply = w.send(r, body)
	} else {
		name, route := w.identify(r.URL, parsed.PostForm)
		drawn, err := web.DecodeDrawn(field)
		must.OK(w.t, err)
		w.asSomeoneElse(name, route, drawn, r, body)
		w.afterAChange(name, route, r, body)
		reply = w.repeatedly(name, r, body)
	}
	if strings.HasPrefix(reply.Header.Get("Content-Type"), "text/html") {
		w.notice(reply)
	}
	return reply.Response, nil
}

// notice learns of the forms on a page.
func (w *walker) notice(page exchange) {
	for _, f := range consoletest.Read(w.t, &foyertest.Reply{Response: page.Response, Text: page.text}).Forms {
		address, _ := url.Parse(f.URL)
		if name, route := w.identify(address, f.Values); route.Page && !slices.Contains(notForms, name) {
			if w.known[name] = true; !f.Values.Has(web.DrawnField) {
				w.t.Errorf("%s: the form has no {{csrf}}", name)
			}
		}
	}
}

// withCookies returns the request with other values for the cookies that it has, and with new ones if add is set.
func withCookies(r *http.Request, values map[string]string, add bool) *http.Request {
	changed := r.Clone(r.Context())
	changed.Header.Del("Cookie")
	for _, cookie := range r.Cookies() {
		if _, replaced := values[cookie.Name]; !replaced {
			changed.AddCookie(cookie)
		}
	}
	for name, value := range values {
		if _, err := r.Cookie(name); value != "" && (add || err == nil) {
			changed.AddCookie(&http.Cookie{Name: name, Value: value})
		}
	}
	return changed
}

func (w *walker) asSomeoneElse(name string, route web.Route, drawn web.Drawn, r *http.Request, body []byte) {
	if route.Access != web.Browser && route.Access != web.Console {
		return
	}
	if drawn.User == "" {
		w.t.Errorf("%s: the form does not know its user. Its page must get the session from package browser.", name)
	}
	mark := w.journal.mark()
	defer w.undo(mark)
	reply := w.send(withCookies(r, w.strangers, false), body)
	told := reply.StatusCode == http.StatusConflict && strings.Contains(reply.text, "You are now signed in as")
	if written := w.journal.written(mark); len(written) > 0 || (!told && !slices.Contains(askAgain, name)) {
		w.t.Errorf("%s, after someone else signed in: wrote %v, and answered %s", name, written, reply)
	}
}

// isRecord is false for the kinds that no form shows and edits.
func isRecord(kind string) bool {
	return !slices.Contains([]string{"session", "failures", "audit", "audit-index", "organization-closing"}, kind) &&
		!strings.HasPrefix(kind, "ticket-") && !strings.HasPrefix(kind, "request-")
}

// afterAChange gives every record a new revision, as if each had been edited since the page was drawn.
func (w *walker) afterAChange(name string, route web.Route, r *http.Request, body []byte) {
	if route.Access == web.Public || route.Access == web.Proof {
		return
	}
	start := w.journal.mark()
	defer w.undo(start)
	var edits []table.Op
	for page := (table.Page{}); ; {
		var err error
		page, err = w.Table.Scan(r.Context(), page.Next)
		must.OK(w.t, err)
		for _, item := range page.Items {
			if item.Rev += "-edited"; len(item.Data) > 0 && isRecord(foyertest.KindOf(item.Partition)) {
				edits = append(edits, table.Op{Item: item})
			}
		}
		if page.Next == "" {
			break
		}
	}
	for ops := range slices.Chunk(edits, table.MaxOps) {
		must.OK(w.t, w.journal.Write(r.Context(), ops...))
	}
	mark := w.journal.mark()
	w.undo(mark) // Only to empty the cache.
	reply := w.send(r, body)
	if strings.HasSuffix(name, "/sign-out") && reply.StatusCode >= http.StatusBadRequest {
		w.t.Errorf("%s must work from a page of any age, and answered %s", name, reply)
	}
	var overwritten []string
	for _, e := range w.journal.since(mark) {
		if e.If.Rev != "" && strings.HasSuffix(e.was.Rev, "-edited") {
			overwritten = append(overwritten, foyertest.KindOf(e.Item.Partition))
		}
	}
	if len(overwritten) > 0 && !slices.Contains(commands, name) {
		w.t.Errorf("%s, out of date, overwrote %v. Read the record by its id for the page (its kind needs store.Edited if it expires), or add the form to commands.", name, overwritten)
	}
	written := slices.DeleteFunc(w.journal.written(mark), func(kind string) bool { return !isRecord(kind) })
	if strings.Contains(reply.text, "so nothing was saved") && len(written) > 0 {
		w.t.Errorf("%s, out of date, says that nothing was saved, and wrote %v", name, written)
	}
}

// repeatedly sends a form, again while the first is still running, and a third time with the cookies that the first set.
func (w *walker) repeatedly(name string, r *http.Request, body []byte) exchange {
	var second exchange
	var running sync.WaitGroup
	var overlap sync.Once
	var meanwhile []string
	waiting := make(chan struct{})
	goOn := sync.OnceFunc(func() { close(waiting) })
	w.journal.hook(func(kinds []string) {
		if slices.Contains(kinds, "request-result") {
			overlap.Do(func() {
				mark := w.journal.mark()
				running.Go(func() { defer goOn(); second = w.send(r, body) })
				<-waiting
				meanwhile = w.journal.written(mark)
			})
		}
	}, func(kinds []string) {
		if slices.Contains(kinds, "request-result") {
			goOn()
		}
	})
	mark := w.journal.mark()
	first := w.send(r, body)
	running.Wait()
	w.journal.hook(nil, nil)
	if first.StatusCode >= http.StatusBadRequest {
		return first
	}
	if written := w.journal.written(mark); len(written) > 0 && second.Response == nil {
		w.t.Errorf("%s wrote %v and kept no result. Pass the request's context to the rule.", name, written)
	}
	mark = w.journal.mark()
	if second.Response == nil {
		second = w.send(r, body)
	}
	received := map[string]string{}
	for _, cookie := range first.Cookies() {
		received[cookie.Name] = cookie.Value
	}
	for when, repeat := range map[string]exchange{"a double click": second, "a reload": w.send(withCookies(r, received, true), body)} {
		if repeat.result() != first.result() {
			w.t.Errorf("%s: %s got\n%s\nwhere the first got\n%s", name, when, repeat, first)
		}
	}
	if again := slices.Concat(meanwhile, w.journal.written(mark)); len(again) > 0 {
		w.t.Errorf("%s: a repeat wrote %v", name, again)
	}
	w.walked[name] = w.walked[name] || !strings.Contains(first.text, `name="confirmed"`)
	return first
}
