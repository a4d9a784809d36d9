package web

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/metrics"
	"github.com/foyer-sso/foyer/shared/core/app"
)

// requestTimeout leaves time to answer before API Gateway gives up, at 30 s.
const requestTimeout = 25 * time.Second

// Mux serves the routes. It panics on one that does not state its rule.
func Mux(env *app.Env, routes []Route) *Router {
	room := newRoom()
	for _, route := range routes {
		if route.Access == "" || route.Errors == nil {
			panic("web: " + route.Method + " " + route.Path + " must state its Access and Errors")
		}
	}
	return newRouter(routes, func(route Route) http.Handler { return endpoint{env, route, room} }, unrouted(env, routes, room))
}

// Pattern is the route as net/http writes it.
func (r Route) Pattern() string {
	if r.Path == "/" {
		return r.Method + " /{$}"
	}
	return r.Method + " " + r.Path
}

// unrouted answers 405 in the shape of the route that has the path, and otherwise 404.
func unrouted(env *app.Env, routes []Route, room *room) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		route := Route{Path: "(no route)", Access: Public, Errors: APIErrors}
		refusal := fault.New(fault.NotFound, "there is no such route")
		var allowed []string
		for _, other := range routes {
			if pathMatches(other.Path, r.URL.Path) {
				route.Path, route.Errors, route.Page = other.Path, other.Errors, other.Page
				allowed = append(allowed, other.Method)
			} else if other.Access == SCIM && strings.HasPrefix(r.URL.Path, "/scim/") {
				route.Errors = other.Errors // RFC 7644, 3.12 holds for every URL under the base.
			}
		}
		if len(allowed) > 0 {
			w.Header().Set("Allow", strings.Join(allowed, ", "))
			refusal = fault.New(fault.MethodNotAllowed, "this route takes %s", strings.Join(allowed, " or "))
		} else if shape := pageErrors(routes, r); shape != nil {
			route.Errors, route.Page, refusal = shape, true, fault.New(fault.NotFound, "there is no page at this address")
		}
		route.Handle = func(http.ResponseWriter, *http.Request) error { return refusal }
		endpoint{env, route, room}.ServeHTTP(w, r)
	})
}

// pageErrors returns the Shape of a page, if a browser has navigated to an address that is outside the APIs.
func pageErrors(routes []Route, r *http.Request) (shape Shape) {
	isAPI := func(path string) bool {
		return slices.ContainsFunc([]string{"/api/", "/v1/", "/scim/"}, func(root string) bool { return strings.HasPrefix(path, root) })
	}
	if isAPI(r.URL.Path) || !strings.Contains(r.Header.Get("Accept"), "text/html") {
		return nil
	}
	for _, route := range routes {
		// The home page's shape is preferred, because it speaks the visitor's language.
		if route.Page && !isAPI(route.Path) && (shape == nil || route.Path == "/") {
			shape = route.Errors
		}
	}
	return shape
}

func pathMatches(pattern, path string) bool {
	want, got := strings.Split(pattern, "/"), strings.Split(path, "/")
	if len(want) != len(got) {
		return false
	}
	for i := range want {
		if want[i] != got[i] && (got[i] == "" || !strings.HasPrefix(want[i], "{")) {
			return false
		}
	}
	return true
}

type endpoint struct {
	env   *app.Env
	route Route
	room  *room
}

func (e endpoint) ServeHTTP(rw http.ResponseWriter, r *http.Request) {
	started := time.Now()
	who := identify(e.env.Settings, r)
	ctx, cancel := context.WithTimeout(caller.With(e.requestContext(r), who), requestTimeout)
	defer cancel()
	ctx = metrics.With(ctx, e.env.Metrics)
	r = r.WithContext(namingIgnored(ctx, rw.Header()))

	h := rw.Header()
	h.Set("X-Request-Id", who.RequestID)
	h.Set("Cache-Control", "no-store")
	h.Set("X-Content-Type-Options", "nosniff")
	if e.env.Settings.Secure() {
		h.Set("Strict-Transport-Security", "max-age=31536000")
	}

	w := &statusWriter{ResponseWriter: rw}
	err := e.handle(w, r)
	if err != nil && w.status == 0 {
		refusal := fault.From(err)
		SetRetryAfter(w, refusal)
		e.route.Errors(w, r, refusal)
	}
	w.WriteHeader(http.StatusOK) // Lambda fails a response that has no status.

	metrics.From(ctx).Request(e.route.Path, w.status, time.Since(started))
	// The route's pattern is logged, never the URL: paths and queries carry secrets.
	level, attrs := slog.LevelInfo, []slog.Attr{
		slog.String("requestId", who.RequestID), slog.String("method", r.Method), slog.String("route", e.route.Path),
		slog.Int("status", w.status), slog.String("ip", who.Address()), slog.Int64("ms", time.Since(started).Milliseconds()),
	}
	if names := h.Get(IgnoredHeader); names != "" {
		attrs = append(attrs, slog.String("ignoredFields", names))
	}
	attrs = append(attrs, traceAttrs(r)...)
	if err != nil {
		attrs = append(attrs, slog.String("error", err.Error()))
		if !fault.Refused(err) {
			level = slog.LevelError
		}
	}
	e.env.Log.LogAttrs(ctx, level, "request", attrs...)
}

// SetRetryAfter tells the caller how long to wait, if the error knows.
func SetRetryAfter(w http.ResponseWriter, e *fault.Error) {
	if e.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(e.RetryAfter.Seconds()))))
	}
}

func (e endpoint) handle(w http.ResponseWriter, r *http.Request) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	limit := e.route.MaxBody
	if limit == 0 {
		limit = DefaultMaxBody
	}
	if r.ContentLength > limit {
		return tooLarge(limit)
	}
	body := &roomedBody{ReadCloser: r.Body, room: e.room, network: caller.Network(caller.From(r.Context()).IP), interrupt: func() {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now()) // Lambda has no deadline to set, and no body to wait for.
	}}
	defer body.release()
	r.Body = http.MaxBytesReader(w, body, limit)
	if tenant := HostTenant(e.env.Settings, r); tenant != "" && e.route.Page && e.route.Method != "" {
		return forward(e.env.Settings, tenant, w, r)
	}
	if e.route.Page {
		err = e.servePage(w, r)
	} else {
		err = e.route.Handle(w, r)
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return tooLarge(limit)
	}
	if errors.Is(err, errNoRoom) {
		return errNoRoom
	}
	return err
}

func tooLarge(limit int64) error {
	return fault.New(fault.TooLarge, "the request body must be at most %d KiB", limit>>10)
}

// statusWriter keeps the first status, as net/http does and the Lambda proxy does not.
type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	if w.status == 0 {
		w.status = status
		w.ResponseWriter.WriteHeader(status)
	}
}

func (w *statusWriter) Write(b []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return w.ResponseWriter.Write(b)
}

func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
