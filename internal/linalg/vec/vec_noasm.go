//go:build !amd64 || noasm

package vec

const accelerated = false

var axpy, xpay, combine, dot = axpyGo, xpayGo, combineGo, dotGo
