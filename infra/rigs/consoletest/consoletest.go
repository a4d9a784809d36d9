// Package consoletest signs an administrator in, fills a tenant with one of everything, and walks the console's pages.
package consoletest

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
)

// SignIn returns a client that has signed in to the console on the login page.
func SignIn(t testing.TB, srv *foyertest.Server, who demo.Login) *foyertest.Client {
	t.Helper()
	c := srv.Client()
	login := Read(t, c.Get("/console").Follow().Want(http.StatusOK))
	form := login.Forms[0]
	form.Values.Set("email", who.Email)
	form.Values.Set("password", who.Password)
	c.Post(form.URL, form.Values).Follow().Want(http.StatusOK, "Sign out")
	return c
}

// Page is what a browser could do next.
type Page struct {
	*foyertest.Reply
	// URL and Links are local.
	URL   string
	Links []string
	// Forms has each form that posts, once for each of its buttons.
	Forms []Form
	// Secrets are the values that the page offers to copy.
	Secrets []string
}

// Form is what a button would post if nothing were typed.
type Form struct {
	URL, Button string
	Values      url.Values
}

// Read parses a page.
func Read(t testing.TB, reply *foyertest.Reply) *Page {
	t.Helper()
	root, err := html.Parse(strings.NewReader(reply.Text))
	must.OK(t, err)
	p := &Page{Reply: reply, URL: reply.Request.URL.RequestURI()}
	resolve := func(target string) string {
		u, err := reply.Request.URL.Parse(target)
		if err != nil {
			t.Fatalf("%s links to %q: %v", p.URL, target, err)
		}
		return u.RequestURI()
	}
	for n := range root.Descendants() {
		switch {
		case n.Type != html.ElementNode:
		case n.Data == "a":
			p.Links = append(p.Links, resolve(attribute(n, "href")))
		case n.Data == "form" && attribute(n, "method") == "post":
			p.Forms = append(p.Forms, readForm(n, resolve(attribute(n, "action")))...)
		case attribute(n, "class") == "copy":
			p.Secrets = append(p.Secrets, text(n.FirstChild))
		}
	}
	return p
}

func readForm(form *html.Node, target string) (forms []Form) {
	values := url.Values{}
	var buttons []*html.Node
	for n := range form.Descendants() {
		name, kind := attribute(n, "name"), attribute(n, "type")
		switch {
		case n.Type != html.ElementNode:
		case n.Data == "button" && kind != "button":
			buttons = append(buttons, n)
		case n.Data == "textarea":
			values.Add(name, text(n))
		case n.Data == "option" && (has(n, "selected") || !values.Has(attribute(n.Parent, "name"))):
			values.Set(attribute(n.Parent, "name"), attribute(n, "value"))
		case n.Data == "input" && kind != "file" && (kind != "checkbox" || has(n, "checked")):
			values.Add(name, attribute(n, "value"))
		}
	}
	for _, button := range buttons {
		f := Form{target, text(button), values}.With()
		if name := attribute(button, "name"); name != "" {
			f.Values.Add(name, attribute(button, "value"))
		}
		forms = append(forms, f)
	}
	return forms
}

// With returns a copy of the form with pairs of a name and a value typed in. An empty value unticks a box.
func (f Form) With(pairs ...string) Form {
	values := url.Values{}
	for name, all := range f.Values {
		values[name] = slices.Clone(all)
	}
	for pair := range slices.Chunk(pairs, 2) {
		if values.Set(pair[0], pair[1]); pair[1] == "" && slices.Contains(values["boxes"], pair[0]) {
			values.Del(pair[0])
		}
	}
	f.Values = values
	return f
}

func has(n *html.Node, name string) bool {
	return slices.ContainsFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func attribute(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func text(n *html.Node) string {
	var all strings.Builder
	for child := range n.Descendants() {
		if child.Type == html.TextNode {
			all.WriteString(child.Data)
		}
	}
	return all.String()
}

// Crawl returns each page of the console that links lead to from start, and that is under it. Any that fails fails the test.
func Crawl(t testing.TB, c *foyertest.Client, start string) []*Page {
	t.Helper()
	var pages []*Page
	for queue, i := []string{start}, 0; i < len(queue); i++ {
		p := Read(t, c.Get(queue[i]).Follow().Want(http.StatusOK))
		pages = append(pages, p)
		for _, link := range p.Links {
			// Filters combine without end, so only one at a time is followed.
			if strings.HasPrefix(link, start) && !slices.Contains(queue, link) && (!strings.Contains(link, "&") || strings.Contains(link, "?new&")) {
				queue = append(queue, link)
			}
		}
	}
	return pages
}
