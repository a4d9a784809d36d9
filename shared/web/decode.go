package web

import (
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ReadJSON decodes the body into dst. It ignores the content type, a byte-order
// mark, unknown fields and nulls; an empty body is an empty object. IgnoredHeader names the unknown fields.
func ReadJSON(r *http.Request, dst any) error {
	body, err := ReadBody(r)
	if err != nil {
		return err
	}
	return DecodeJSON(r, body, dst)
}

// ReadBody returns the whole body, which the route's MaxBody bounds.
func ReadBody(r *http.Request) ([]byte, error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, fault.New(fault.Invalid, "the request body could not be read").WithCause(err)
	}
	return body, nil
}

// ReadForm fills r.Form and r.PostForm.
func ReadForm(r *http.Request) error {
	if err := r.ParseForm(); err != nil {
		refusal := fault.New(fault.Invalid, "the query or form is not URL-encoded correctly")
		if big, ok := errors.AsType[*http.MaxBytesError](err); ok {
			return refusal.WithCause(big)
		}
		if errors.Is(err, errNoRoom) {
			return errNoRoom
		}
		return refusal // The parser's own error quotes the input, which may be a password.
	}
	return nil
}

// Bearer returns the token of an Authorization header, or "".
func Bearer(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// Key returns the API key in X-API-Key, or else the bearer token.
func Key(r *http.Request) string {
	if key := strings.TrimSpace(r.Header.Get("X-Api-Key")); key != "" {
		return key
	}
	return Bearer(r)
}

// OnlyMethod refuses any other method. A GET route also takes HEAD, and a link checker's HEAD must not spend a single-use proof.
func OnlyMethod(w http.ResponseWriter, r *http.Request, method string) error {
	if r.Method == method {
		return nil
	}
	w.Header().Set("Allow", method)
	return fault.New(fault.MethodNotAllowed, "this route takes %s", method)
}

// Paging reads the parameters cursor and limit. Without a limit, the store's default applies.
func Paging(r *http.Request) (page store.Range, err error) {
	query := r.URL.Query()
	if page.Cursor = query.Get("cursor"); query.Get("limit") == "" {
		return page, nil
	}
	if page.Limit, err = strconv.Atoi(query.Get("limit")); err != nil || page.Limit < 1 || page.Limit > store.MaxLimit {
		return page, fault.Field("limit", "must be a number from 1 to %d", store.MaxLimit)
	}
	return page, nil
}
