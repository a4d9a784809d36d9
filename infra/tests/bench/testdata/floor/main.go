// Command floor is the least that a durable code flow takes: it answers the two requests, and each stores
// records of Foyer's size in Foyer's table. It checks nothing, signs nothing and logs nothing.
package main

import (
	"bytes"
	"fmt"
	"log"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
)

var (
	record = bytes.Repeat([]byte("r"), 400)
	token  = strings.Repeat("t", 900)
)

func put(name string) table.Op {
	return table.Op{Item: table.Item{Key: table.Key{Partition: name, Sort: "-"}, Data: record}}
}

func main() {
	stored := must.Get(bolt.Open(os.Args[1], time.Now))
	http.HandleFunc("/authorize", func(w http.ResponseWriter, r *http.Request) {
		code := secret.New("code")
		must.Get(0, stored.Write(r.Context(), put(code)))
		w.Header().Set("Location", r.FormValue("redirect_uri")+"?code="+code)
		w.WriteHeader(http.StatusSeeOther)
	})
	http.HandleFunc("/token", func(w http.ResponseWriter, r *http.Request) {
		refresh := secret.New("refresh")
		must.Get(0, stored.Write(r.Context(), put(r.FormValue("code")), put(refresh)))
		fmt.Fprintf(w, `{"access_token":"%s","id_token":"%[1]s","refresh_token":"%s"}`, token, refresh)
	})
	log.Fatal(http.ListenAndServe(os.Args[2], nil))
}
