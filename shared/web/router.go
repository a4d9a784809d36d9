package web

import (
	"net/http"
	"strings"
	"sync"
)

// Router routes as one http.ServeMux would. Registering hundreds of patterns adds milliseconds
// to a cold start, so it has a mux for each area, which it makes when that area is first visited.
type Router struct {
	areas   map[area]func() *http.ServeMux
	nowhere *http.ServeMux
}

// area is the paths that have the same first segment, and the same number of segments. No route matches in two areas.
type area struct {
	first string
	depth int
}

func areaOf(path string) area {
	first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	return area{first, strings.Count(path, "/")}
}

func newRouter(routes []Route, serve func(Route) http.Handler, otherwise http.Handler) *Router {
	members := map[area][]*Route{}
	for i := range routes {
		path := routes[i].Path
		if strings.HasPrefix(path, "/{") || strings.HasSuffix(path, "...}") || (path != "/" && strings.HasSuffix(path, "/")) {
			panic("web: " + path + " must start with a fixed segment, and have a fixed number of them")
		}
		members[areaOf(path)] = append(members[areaOf(path)], &routes[i])
	}
	newMux := func(routes []*Route) *http.ServeMux {
		mux := http.NewServeMux()
		for _, route := range routes {
			mux.Handle(route.Pattern(), serve(*route))
		}
		mux.Handle("/", otherwise)
		return mux
	}
	router := &Router{areas: map[area]func() *http.ServeMux{}, nowhere: newMux(nil)}
	for a, routes := range members {
		router.areas[a] = sync.OnceValue(func() *http.ServeMux { return newMux(routes) })
	}
	return router
}

func (router *Router) muxFor(r *http.Request) *http.ServeMux {
	// A ServeMux compares segments unescaped, but an escaped slash does not end one.
	if mux := router.areas[area{areaOf(r.URL.Path).first, areaOf(r.URL.EscapedPath()).depth}]; mux != nil {
		return mux()
	}
	return router.nowhere
}

func (router *Router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	router.muxFor(r).ServeHTTP(w, r)
}

// Handler returns what would serve the request, and its pattern.
func (router *Router) Handler(r *http.Request) (http.Handler, string) {
	return router.muxFor(r).Handler(r)
}
