from app.widgets.study_page import study_page

study_page({"assessment": "Made elsewhere", "combine": "Runs combined"})
