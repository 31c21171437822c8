//go:build !noasm

#include "textflag.h"

// func dotAVX(x, y []float64) float64
TEXT ·dotAVX(SB), NOSPLIT, $0-56
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), CX
	MOVQ   y_base+24(FP), DI
	VXORPD Y0, Y0, Y0
	XORQ   AX, AX
	ANDQ   $-4, CX
	JZ     sum

four:
	VMOVUPD (SI)(AX*8), Y1
	VMULPD  (DI)(AX*8), Y1, Y1
	VADDPD  Y1, Y0, Y0
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     four

sum:
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+48(FP)
	RET

// ROW adds SCALE times the inputs in Y0 to the four entries at ADDRESS.
#define ROW(SCALE, ADDRESS) \
	VMULPD  Y0, SCALE, Y1   \
	VADDPD  ADDRESS, Y1, Y1 \
	VMOVUPD Y1, ADDRESS

// func accumulateAVX(normal, right, x []float64, stride int, y, w float64)
// It takes the triangle in blocks of four rows and four columns.
TEXT ·accumulateAVX(SB), NOSPLIT, $0-96
	MOVQ         normal_base+0(FP), DI
	MOVQ         right_base+24(FP), R8
	MOVQ         x_base+48(FP), SI
	MOVQ         x_len+56(FP), CX
	MOVQ         stride+72(FP), DX
	VBROADCASTSD y+80(FP), Y14
	VBROADCASTSD w+88(FP), Y13
	SHLQ         $3, DX
	LEAQ         (DX)(DX*2), R9
	XORQ         AX, AX
	TESTQ        CX, CX
	JZ           done

rows:
	VMULPD  (SI)(AX*8), Y13, Y0
	ROW(Y14, (R8)(AX*8))
	VPERMPD $0x00, Y0, Y4
	VPERMPD $0x55, Y0, Y5
	VPERMPD $0xaa, Y0, Y6
	VPERMPD $0xff, Y0, Y7
	MOVQ    DI, R10
	XORQ    BX, BX

columns:
	VMOVUPD (SI)(BX*8), Y0
	ROW(Y4, (R10))
	ROW(Y5, (R10)(DX*1))
	ROW(Y6, (R10)(DX*2))
	ROW(Y7, (R10)(R9*1))
	ADDQ    $32, R10
	ADDQ    $4, BX
	CMPQ    BX, AX
	JLE     columns
	LEAQ    (DI)(DX*4), DI
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     rows

done:
	VZEROUPPER
	RET
