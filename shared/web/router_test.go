package web

import (
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestTheRouterChoosesAsOneServeMuxDoes(t *testing.T) {
	var routes []Route
	whole := http.NewServeMux()
	whole.Handle("/", http.NotFoundHandler())
	for _, path := range []string{"/", "/a", "/a/b", "/a/{id}", "/a/{id}/b", "/b/{x}/{y}"} {
		route := Route{Method: http.MethodGet, Path: path}
		routes = append(routes, route)
		whole.Handle(route.Pattern(), http.RedirectHandler("/reached"+path, http.StatusFound))
	}
	router := newRouter(routes, func(r Route) http.Handler { return http.RedirectHandler("/reached"+r.Path, http.StatusFound) }, http.NotFoundHandler())
	segments := []string{"", "/", "/a", "/b", "/%61", "/a%2Fb", "/%2F", "/.", "/..", "/%2e"}
	for n := range 10_000 {
		path := ""
		for range 4 {
			path, n = path+segments[n%10], n/10
		}
		got, want := httptest.NewRecorder(), httptest.NewRecorder()
		router.ServeHTTP(got, httptest.NewRequest(http.MethodGet, "http://foyer.test"+path, nil))
		whole.ServeHTTP(want, httptest.NewRequest(http.MethodGet, "http://foyer.test"+path, nil))
		if got.Code != want.Code || got.Header().Get("Location") != want.Header().Get("Location") {
			t.Fatalf("%q was answered %d %v, and by one mux %d %v", path, got.Code, got.Header(), want.Code, want.Header())
		}
	}
}
