// The library's catalogue is open to all, and librarians change it under /admin.
package main

import (
	"fmt"
	"log"
	"net/http"

	"example.com/library/auth"
	"example.com/library/store"
)

func show(w http.ResponseWriter, r *http.Request) {
	title, _ := store.Get(r.PathValue("isbn"))
	fmt.Fprintln(w, title)
}

func add(_ http.ResponseWriter, r *http.Request) {
	store.Put(r.PathValue("isbn"), r.FormValue("title"))
}

func remove(_ http.ResponseWriter, r *http.Request) {
	store.Delete(r.PathValue("isbn"))
}

func main() {
	mux, admin := http.NewServeMux(), http.NewServeMux()
	mux.Handle("/admin/", auth.Require(admin))
	mux.HandleFunc("GET /books/{isbn}", show)
	admin.HandleFunc("PUT /admin/books/{isbn}", add)
	mux.HandleFunc("DELETE /admin/books/{isbn}", remove)
	log.Fatal(http.ListenAndServe("localhost:8080", mux))
}
