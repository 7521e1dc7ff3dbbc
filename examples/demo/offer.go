package main

import (
	_ "embed"
	"io"
	"net/http"
)

//go:embed offer.js
var offerScript string

func (a *app) addOffer(mux *http.ServeMux) {
	mux.Handle("GET /signin/offer", a.page("offer", a.signedIn, a.skipOffer))
	mux.HandleFunc("GET /signin/offer.js", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript")
		_, _ = io.WriteString(w, offerScript)
	})
}

// skipOffer goes straight on if the user has a passkey, or if offer.js has noted their "Not now".
func (a *app) skipOffer(r *http.Request, v *view) error {
	if declined, err := r.Cookie("no-offer"); err == nil && declined.Value == v.User.ID {
		return redirect(v.ReturnTo)
	}
	keys, err := a.service.List(r.Context(), v.User.ID)
	if len(keys) > 0 {
		return redirect(v.ReturnTo)
	}
	return err
}
